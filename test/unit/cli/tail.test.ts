import { expect, test } from 'vitest';
import { watchDeliveries } from '../../../src/cli/commands/tail/changes.js';

test('the end of an old batch is found with one list, and not with a request for each event', async () => {
  const delivery = (eventId, creationDate, more) => ({ subscriptionCode: 's', eventId, creationDate, ...more });
  const batch = (state) =>
    Array.from({ length: 50 }, (_, index) => delivery(`e${index}`, '2026-01-31T08:00:00Z', { state, batchId: 'b' }));
  const newest = delivery('newest', '2026-01-31T09:00:00Z', { state: 'cancelled' });
  let log = [...batch('pending'), newest];
  const asked = [];
  const deliveries = {
    async *iterate({ state, since, batchId }) {
      const matches = (each) =>
        since ? new Date(each.creationDate) >= since : each.state === state || (batchId && each.batchId === batchId);
      yield* log.filter(matches).toReversed();
    },
    async get(_, eventId) {
      asked.push(eventId);
      return { ...log.find((each) => each.eventId === eventId), attempts: [], batchSize: 50 };
    },
  };
  const changes = await watchDeliveries({ deliveries }, {}, new Date(0));
  expect(await changes()).toEqual(log);
  log = [...batch('delivered'), newest];
  expect(await changes()).toEqual(batch('delivered'));
  expect(asked).toEqual(['e0']);
});
