import { fieldsOf } from '../../../src/catalog/fields.js';
import { inputOf } from '../../../src/catalog/secrets.js';
import { createDestinations } from '../../../src/delivery/destinations/index.js';
import { guardOf } from './harness.js';

const NAME = { kind: 'subscription', code: 'shop' };

export const entryWith = (fields) => ({ ...NAME, fields });

/** The entry that a PUT would store. */
export async function put(input, existing) {
  const whole = { eventTypeCode: 'order', webhookUrl: 'https://shop.test/', ...input };
  return entryWith(
    await fieldsOf(
      { destinations: createDestinations({ guard: guardOf(), hasBrokerClient: false }) },
      NAME,
      whole,
      existing,
    ),
  );
}

export const patch = (existing, changes) => put({ ...inputOf(existing), ...changes }, existing);
