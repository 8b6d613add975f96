import { Refusal } from '../../domain/errors.js';
import { printable } from '../../domain/text.js';

const LONGEST = 300;

export const pointerStep = (name: string): string => name.replaceAll('~', '~0').replaceAll('/', '~1');

/** A place in a schema or a payload, for a message. A long one keeps its end, which says the most. */
export const quotedPlace = (pointer: string): string =>
  `"${printable(pointer.length > LONGEST ? `…${pointer.slice(-LONGEST)}` : pointer)}"`;

/** The beginning of a sentence about a subschema. */
export const schemaAt = (pointer: string): string => `The schema, at ${quotedPlace(pointer)},`;

export const refusalAt = (pointer: string, problem: string): Refusal =>
  new Refusal('invalid', `${schemaAt(pointer)} ${problem}.`);
