import { typeOf, type Value, type ValueOf } from './values.js';

interface OperandOf extends ValueOf {
  dyn: Value;
}

/** What a function or an operator does with operands of certain types. A method's receiver is its first operand. */
export interface Overload {
  readonly name: string;
  readonly types: readonly (keyof OperandOf)[];
  readonly run: (...operands: Value[]) => Value;
}

export function overload<Types extends (keyof OperandOf)[]>(
  name: string,
  types: [...Types],
  run: (...operands: { [Index in keyof Types]: OperandOf[Types[Index]] }) => Value,
): Overload {
  return { name, types, run: run as unknown as Overload['run'] };
}

export function noOverload(name: string, operands: readonly Value[]): Error {
  const types = operands.map(typeOf);
  const isInfix = types.length === 2 && /^(in|\W+)$/.test(name);
  return new Error(`no such overload: ${isInfix ? types.join(` ${name} `) : `${name}(${types.join(', ')})`}`);
}

export function callOverload(name: string, candidates: readonly Overload[], operands: readonly Value[]): Value {
  const fits = ({ types }: Overload): boolean =>
    types.length === operands.length &&
    operands.every((operand, index) => types[index] === 'dyn' || types[index] === typeOf(operand));
  const chosen = candidates.find(fits);
  if (!chosen) throw noOverload(name, operands);
  return chosen.run(...operands);
}
