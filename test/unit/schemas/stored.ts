import { createSchemaGuard } from '../../../src/publishing/schema-guard.js';

export const DRAFT_7 = 'http://json-schema.org/draft-07/schema#';

/** Checks payloads, given as text, as a publish does against a stored schema. It gives the reason for a refusal. */
export function stored(schema) {
  const text = typeof schema === 'string' ? schema : JSON.stringify(schema);
  const eventType = { id: 'id', code: 'Order', fields: { latestSchema: { version: 1, text } } };
  const guard = createSchemaGuard({});
  return (payload) => {
    try {
      guard.check(eventType, null, { payload, value: JSON.parse(payload) });
      return undefined;
    } catch (error) {
      const [, reason] = /^payload breaks version 1 of the schema of "Order": (.*)\.$/.exec(error.message) ?? [];
      if (reason === undefined) throw error;
      return reason;
    }
  };
}
