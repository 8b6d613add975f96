import type { IncomingMessage } from 'node:http';
import { Refusal } from '../domain/errors.js';

export type RequestHeaders = Pick<IncomingMessage, 'headers' | 'headersDistinct'>;

/** A header that takes one value. Node would join its repeats into a value that nobody sent. `name` is in lower case. */
export function singleHeader(request: RequestHeaders, name: string): string | undefined {
  const joined = request.headers[name]?.toString();
  if (!joined?.includes(', ')) return joined;
  const [first, ...others] = new Set(request.headersDistinct[name]);
  if (others.length === 0) return first;
  throw new Refusal('invalid', `The header ${name} is repeated with different values. Send it once.`);
}
