import { isIPv6 } from 'node:net';
import type { Format } from 'ajv';
import { fullFormats } from 'ajv-formats/dist/formats.js';

/** Its regular expression may backtrack, so it sees no text that is longer than any of its kind. */
function upTo(length: number, format: Format): Format {
  return (text: string) => text.length <= length && (format as RegExp).test(text);
}

/** The formats that are enforced. Any other is a note for readers, as JSON Schema has it by default. */
export const FORMATS: Readonly<Record<string, Format>> = {
  date: fullFormats.date,
  time: fullFormats.time,
  'date-time': fullFormats['date-time'],
  uuid: fullFormats.uuid,
  ipv4: fullFormats.ipv4,
  ipv6: (text: string) => text.length <= 45 && isIPv6(text),
  email: upTo(254, fullFormats.email),
  uri: (text: string) => text.length <= 8_000 && !/\s/.test(text) && URL.canParse(text),
};
