import { expect } from 'vitest';
import { compileFilter } from '../../../src/catalog/filters/index.js';

export const HEADER = {
  id: 'e',
  publicationCode: 'shop',
  eventTypeCode: 'Order',
  businessId: '4711',
  channel: null,
  orderingKey: null,
  schemaVersion: 2,
  creationDate: '2026-01-31T08:00:00.000Z',
};

export const MATCH = { matches: true };
export const failure = (error) => ({ matches: false, error: expect.stringMatching(error) });

/** The payload is JSON text, since a JavaScript value cannot hold every number. */
export const verdictOn = (filter, payload = 'null') => compileFilter(filter)({ ...HEADER, payload });
