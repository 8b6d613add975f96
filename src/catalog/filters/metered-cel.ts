import { type ASTNode, Environment } from '@marcbachmann/cel-js';
import { Budget } from '../../platform/budget.js';
import type { Pattern } from '../../platform/pattern.js';

// cel-js has no bound on cost, and its `matches` backtracks. Its interpreter sends every node through one method,
// `run`, which is replaced here. That is no public interface, so the package's version is pinned.

export const STEPS = 500_000;
/** An error takes that long to make, and a date in a time zone to work out. */
const DEAR_STEP = 100;
const LONGEST_DURATION = 40;

interface Interpreter {
  run(node: ASTNode, context: unknown): unknown;
}

/** The values that an operator or function reads, as opposed to those that a path only passes through. */
export const operands = new WeakSet<ASTNode>();
export const patterns = new WeakMap<ASTNode, Pattern>();
export const budget = new Budget(STEPS);

export const environment = new Environment({
  homogeneousAggregateLiterals: false,
  limits: { maxAstNodes: 1_000, maxDepth: 50 },
});
for (const name of ['id', 'publicationCode', 'eventTypeCode']) environment.registerVariable(name, 'string');
// Each of these may be null.
for (const name of ['payload', 'businessId', 'channel', 'orderingKey', 'schemaVersion', 'cloudEvent']) {
  environment.registerVariable(name, 'dyn');
}
environment.registerVariable('creationDate', 'google.protobuf.Timestamp');

function interpreterOf(): Interpreter {
  const probe = environment.parse('true');
  Object.assign(probe.ast, { evaluate: (interpreter: Interpreter) => interpreter });
  return probe();
}

const interpreter = interpreterOf();
const unmetered = interpreter.run.bind(interpreter);
/** The function that is being called, and the product of its arguments' weights: a search takes that long at worst. */
let call = { name: '', product: 0 };

function evaluate(node: ASTNode, context: unknown): unknown {
  const pattern = patterns.get(node);
  if (!pattern || node.op !== 'rcall') return unmetered(node, context);
  const text = interpreter.run(node.args[1], context);
  if (typeof text !== 'string') throw new Error('matches() needs a string');
  return pattern.test(text, budget);
}

function pay(value: unknown): void {
  const weight = budget.weigh(value);
  if (call.name === 'contains' || call.name === 'indexOf' || call.name === 'split') {
    call.product *= weight;
    budget.spend(call.name === 'split' ? call.product * 16 : call.product);
  }
  if (call.name === 'duration' && String(value).length > LONGEST_DURATION) throw new Error('The duration is too long');
}

interpreter.run = (node, context) => {
  const outer = call;
  const name = node.op === 'call' || node.op === 'rcall' ? node.args[0] : '';
  budget.spend(name.startsWith('get') ? DEAR_STEP : 1);
  let value: unknown;
  try {
    call = { name, product: 1 };
    value = evaluate(node, context);
  } catch (error) {
    budget.spend(DEAR_STEP);
    throw error;
  } finally {
    call = outer;
  }
  if (operands.has(node)) pay(value);
  return value;
};
