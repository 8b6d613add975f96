import { expect } from 'vitest';
import { freshCode } from '../api.js';
import { button, fillInDialog } from '../browser.js';
import { asBearer } from '../tenants.js';
import { until } from '../until.js';

export function portalLinkActions({ broker, open }) {
  async function newCustomer() {
    const { code } = await broker.created('/catalog/customers', { code: freshCode() });
    const path = `/catalog/customers/${code}`;
    const stale = {
      change: () => broker.delete(path),
      says: 'There is no customer',
      isUnharmed: async () => expect((await broker.get(path)).status).toBe(404),
    };
    return { code, path, stale, page: await open(`/customers/${code}`) };
  }

  return {
    async 'Make a portal link'() {
      const { code, page, stale } = await newCustomer();
      const isAboutLink = ({ action, details }) => /link/i.test(action) && Object.values(details).includes(code);
      return {
        submit: await fillInDialog(page, 'New link', 'Make the link'),
        says: '/portal#token=',
        // A link that nobody has got is harmless, so the next press simply makes another.
        lossSays: 'If a link was made, nobody has it.',
        isReplacedBy: button(page, 'Make the link'),
        isDoneOnce: async () => expect((await broker.get('/audit')).body.items.filter(isAboutLink)).toHaveLength(1),
        stale,
      };
    },

    async 'End all portal links'() {
      const { code, path, page, stale } = await newCustomer();
      const holder = asBearer(broker, (await broker.created(`${path}/portal-link`, {})).token);
      return {
        submit: await fillInDialog(page, 'End all links', 'End the links'),
        says: `Ended all portal links of ${code}.`,
        isDoneOnce: () => until(async () => (await holder.get('/me')).status === 401),
        stale,
      };
    },
  };
}
