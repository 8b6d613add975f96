import type { ASTNode, ParseResult } from '@marcbachmann/cel-js';
import { messageOf, Refusal } from '../../domain/errors.js';
import type { Event } from '../../domain/event.js';
import { printable, quoted } from '../../domain/text.js';
import { compilePattern } from '../../platform/pattern.js';
import { budget, environment, operands, patterns, STEPS } from './metered-cel.js';

const MACROS = ['has', 'all', 'exists', 'exists_one', 'map', 'filter'];
/** Those whose cost is known. */
const FUNCTIONS = new Set([
  ...MACROS,
  ...'size type dyn bool int uint double string bytes timestamp duration'.split(' '),
  ...'startsWith endsWith contains matches lowerAscii upperAscii trim substring indexOf split'.split(' '),
  ...'getFullYear getMonth getDate getDayOfMonth getDayOfWeek getDayOfYear getHours getMinutes getSeconds'.split(' '),
]);
const READS_OPERANDS = /^([=!]=|[<>]=?|in|\+|r?call)$/;

/** With `error` it has failed on the event, which counts as no match. */
export interface Verdict {
  readonly matches: boolean;
  readonly error?: string;
}

/** Takes an event with its payload in clear. The same event always gets the same verdict. */
export type Filter = (event: Event) => Verdict;

const refusal = (problem: string): Refusal => new Refusal('invalid', `filter ${problem}.`);
/** The message goes on to quote the expression, over several lines. */
const summaryOf = (error: unknown): string => printable(messageOf(error).split('\n')[0]?.slice(0, 200) ?? '');
const isNode = (value: unknown): value is ASTNode => value instanceof Object && 'op' in value;

/** Checks what the types cannot, and marks the nodes for the meter. Gives the names that are read. */
function prepare(node: ASTNode): string[] {
  if (node.op === 'id') return [node.args];
  const children = ([node.args] as unknown[]).flat(3).filter(isNode);
  const name = node.op === 'call' || node.op === 'rcall' ? node.args[0] : undefined;
  if (name !== undefined && !FUNCTIONS.has(name)) throw refusal(`calls ${quoted(name)}, which filters do not have`);
  if (name === 'matches') {
    const pattern = children[1];
    if (pattern?.op !== 'value' || typeof pattern.args !== 'string')
      throw refusal('must give matches() a literal pattern');
    patterns.set(node, compilePattern(pattern.args, 'RE2', 'filter'));
  }
  if (READS_OPERANDS.test(node.op)) for (const child of children) operands.add(child);
  return children.flatMap(prepare);
}

function parsed(expression: string): ParseResult {
  const { error, type } = environment.check(expression);
  if (error) {
    const at = (error as { range?: { start: number } }).range?.start;
    throw refusal(`is not valid CEL${at === undefined ? '' : `, at character ${at + 1}`}: ${summaryOf(error)}`);
  }
  if (type !== 'bool' && type !== 'dyn') throw refusal(`gives a ${type}, and must give true or false`);
  // The interpreter meters all but the root, so the expression becomes an item. A comment may end it.
  return environment.parse(`[${expression}\n]`);
}

const asMap = (_name: string, value: unknown): unknown =>
  value instanceof Object && !Array.isArray(value) ? new Map(Object.entries(value)) : value;

/** cel-js tells types by `constructor`, so an object with a member of that name must come as a `Map`. */
const celValueOf = (json: string): unknown => JSON.parse(json, /constructor|\\u00[67]/.test(json) ? asMap : undefined);

/** Refuses an expression that is not valid. */
export function compileFilter(expression: string): Filter {
  const evaluate = parsed(expression);
  const names = new Set(prepare(evaluate.ast));
  const [readsPayload, readsDate, readsCloudEvent] = ['payload', 'creationDate', 'cloudEvent'].map((name) =>
    names.has(name),
  );
  evaluate.check();

  return (event) => {
    budget.refill();
    let verdict: Verdict;
    try {
      const { id, publicationCode, eventTypeCode, businessId, channel, orderingKey, schemaVersion } = event;
      const [result] = evaluate({
        id,
        publicationCode,
        eventTypeCode,
        businessId,
        channel,
        orderingKey,
        schemaVersion: schemaVersion == null ? null : BigInt(schemaVersion),
        payload: readsPayload && !event.binary ? celValueOf(event.payload) : null,
        cloudEvent: readsCloudEvent && event.cloudEvent ? celValueOf(event.cloudEvent.attributes) : null,
        creationDate: readsDate ? new Date(event.creationDate) : undefined,
      });
      verdict =
        typeof result === 'boolean' ? { matches: result } : { matches: false, error: 'It gave neither true nor false' };
    } catch (error) {
      verdict = { matches: false, error: summaryOf(error) };
    }
    return budget.isOverdrawn ? { matches: false, error: `It takes more than ${STEPS} steps` } : verdict;
  };
}
