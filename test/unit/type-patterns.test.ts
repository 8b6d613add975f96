import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SubscriptionIndex } from '../../src/catalog/subscription-index.js';
import { codesInDeadLetterTopic, deadLetterTopicName } from '../../src/domain/code.js';
import { DEFAULT_NAMESPACE } from '../../src/domain/namespace.js';
import { matchesPattern, takesType } from '../../src/domain/type-patterns.js';

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 6 });
const [anyCode, anyPattern] = [textOf('a', 'b', '.'), textOf('a', 'b', '.', '*')];

test('a star stands for any text, and a dot for itself', () => {
  const property = fc.property(anyPattern, anyCode, (pattern, code) => {
    const expression = new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`);
    expect(matchesPattern(pattern, code)).toBe(expression.test(code));
  });
  fc.assert(property, { seed: 12, numRuns: 3_000 });
  expect(
    ['order.paid', 'order.item.added', 'order', 'orders.paid'].map((code) => matchesPattern('order.*', code)),
  ).toEqual([true, true, false, false]);
});

test('only a pattern that begins with "_" covers a notice', () => {
  const patterns = ['*', '*.dead', '*_*', '_*', '_delivery.*', '_subscription.*'];
  expect(patterns.filter((each) => matchesPattern(each, '_delivery.dead'))).toEqual(['_*', '_delivery.*']);
});

test('the index finds what a scan would, each subscription once, as subscriptions come and go', () => {
  const anySubscription = fc.record({
    namespace: fc.constantFrom('default', 'default2'),
    fields: fc.record({
      eventTypeCodes: fc.array(anyPattern, { minLength: 1, maxLength: 3 }),
      channel: fc.constantFrom(null, 'EU', 'us'),
      customerCode: fc.constantFrom(undefined, undefined, 'acme', 'Acme'),
    }),
  });
  const anyEvent = fc.record({
    channel: fc.constantFrom(null, 'eu'),
    customerCode: fc.constantFrom(undefined, '', 'acme'),
  });
  const property = fc.property(
    fc.array(anySubscription),
    fc.oneof(
      anyCode,
      anyCode,
      anyCode.map((code) => `_${code}`),
    ),
    fc.boolean(),
    anyEvent,
    (given, code, forCustomers, event) => {
      const eventType = { ...DEFAULT_NAMESPACE, id: 'id', code, fields: { forCustomers } };
      const [index, present] = [new SubscriptionIndex(), new Set()];
      const takesItsType = ({ namespace, fields }) =>
        namespace === 'default' && takesType(fields, code) && (forCustomers || !fields.customerCode);
      const takesEvent = ({ fields }) =>
        [null, event.channel].includes(fields.channel?.toLowerCase() ?? null) &&
        [undefined, event.customerCode].includes(fields.customerCode);
      const found = (address) => index.find(eventType, address).toSorted((one, other) => one.id - other.id);
      const subscriptions = given.map((each, id) => ({ ...DEFAULT_NAMESPACE, ...each, id }));
      for (const subscription of [...subscriptions, ...subscriptions]) {
        if (present.delete(subscription)) index.remove(subscription);
        else index.add(present.add(subscription) && subscription);
        expect(found(undefined)).toEqual([...present].filter(takesItsType));
        expect(found(event)).toEqual([...present].filter(takesItsType).filter(takesEvent));
      }
    },
  );
  fc.assert(property, { seed: 12, numRuns: 300 });
});

test('the name of a dead-letter topic gives every pair of codes that it may be of', () => {
  expect(codesInDeadLetterTopic(deadLetterTopicName('a_b', 'c'))).toEqual([
    { eventTypeCode: 'a', subscriptionCode: 'b_c' },
    { eventTypeCode: 'a_b', subscriptionCode: 'c' },
  ]);
  expect(codesInDeadLetterTopic('a_b')).toEqual([]);
});
