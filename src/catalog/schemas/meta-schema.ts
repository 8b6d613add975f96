import { Ajv, type ValidateFunction } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { Refusal } from '../../domain/errors.js';
import type { Draft } from './drafts.js';
import { jsonText } from './json.js';
import { quotedPlace } from './places.js';
import type { Shape } from './shape.js';

const OPTIONS = { strict: false, logger: false, validateFormats: false } as const;

/**
 * Ajv's copy demands that an `enum` has items and no repeats, which the draft only advises. It would also take long
 * numbers that differ for repeats, since it sees them rounded.
 */
function draft7(): ValidateFunction {
  const original = new Ajv(OPTIONS).schemas['http://json-schema.org/draft-07/schema']?.schema as { properties: object };
  const properties = { ...original.properties, enum: { type: 'array' } };
  return new Ajv({ ...OPTIONS, meta: false, validateSchema: false }).compile({ ...original, properties });
}

const draft2020 = (): ValidateFunction =>
  new Ajv2020(OPTIONS).compile({ $ref: 'https://json-schema.org/draft/2020-12/schema' });

const compiled = new Map<Draft, ValidateFunction>();

/** Refuses a subschema that its draft does not allow. */
export function checkAgainstMetaSchema({ json, pointer }: Shape, draft: Draft): void {
  const validate = compiled.get(draft) ?? (draft === '7' ? draft7() : draft2020());
  compiled.set(draft, validate);
  if (validate(JSON.parse(jsonText(json)))) return;
  // Where a keyword has several forms, the one that came furthest is the one that was meant.
  const [deepest] = (validate.errors ?? []).toSorted((a, b) => b.instancePath.length - a.instancePath.length);
  const { instancePath = '', message, params } = deepest ?? {};
  const choices = params?.allowedValues ? `: ${params.allowedValues.join(', ')}` : '';
  const place = quotedPlace(pointer + instancePath);
  throw new Refusal('invalid', `The schema is not valid in draft ${draft}: ${place} ${message}${choices}.`);
}
