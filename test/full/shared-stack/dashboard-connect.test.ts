import { afterAll, expect, test } from 'vitest';
import { button, card, expectAccessible, field, launchBrowser, openDashboard, shows } from '../../support/browser.js';
import { newInstallation } from '../../support/installation.js';

const site = await newInstallation();
const [broker, browser] = await Promise.all([site.serve(), launchBrowser()]);
afterAll(() => browser.close());

test('a schema is added, and a breaking one is refused with its reason', async () => {
  const type = await broker.eventType();
  const page = await openDashboard(browser, broker, { at: `/catalog/event-types/${type}`, refusals: [409] });
  for (const text of ['{"type": "object"}', '{"type": "object", "required": ["total"]}']) {
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    await button(page, 'Add a version').click();
    await field(page, 'JSON Schema').fill(text);
    await button(page, 'Add').click();
  }
  await shows(page.getByRole('dialog').getByRole('alert'), 'payload/total may be missing');
  await button(page, 'Close').click();
  await shows(card(page, 'Schema'), '"type": "object"');
  await expectAccessible(page);
});

test('a filter is tried on recent events, and saved with a pull subscription', async () => {
  const type = await broker.eventType();
  for (const payload of [{ total: 200 }, { total: 1 }, {}])
    await broker.get(`/events/${(await broker.publish(type, payload)).id}`);
  const page = await openDashboard(browser, broker, { at: '/catalog/subscriptions' });
  await page.getByRole('link', { name: 'New subscription' }).first().click();
  await field(page, 'Code').fill(type);
  await field(page, 'Event type').selectOption(type);
  await field(page, 'Filter').fill('payload.total > 100');
  await button(page, 'Try it on recent events').click();
  await page.getByText('It matches 1 of 3 events.').waitFor();
  await shows(page.getByRole('table', { name: 'Recent events' }), /Failed.*Skipped.*Match/s);
  await field(page, 'Kind').selectOption('pull');
  expect(await field(page, 'Webhook URL').count()).toBe(0);
  await expectAccessible(page);
  await button(page, 'Create').click();
  await button(page, 'Create').waitFor({ state: 'detached' });
  expect((await broker.get(`/catalog/subscriptions/${type}`)).body).toMatchObject({
    type: 'pull',
    filter: 'payload.total > 100',
  });

  await broker.publish(type, {});
  await page.goto(`${broker.url}/#/subscriptions/${type}`);
  await shows(page.getByRole('main'), /No such key: total/);
});

test('a publication gets a sender, whose secret outlasts the next edit', async () => {
  const path = `/catalog/publications/${await broker.eventType()}`;
  const page = await openDashboard(browser, broker, { at: path });
  await field(page, 'Source').selectOption('webhook');
  await field(page, 'Sender').selectOption('github');
  await field(page, 'Sender’s secret').fill('hush');
  await button(page, 'Save').click();
  await button(page, 'Save').waitFor({ state: 'detached' });
  await page.goto(`${broker.url}/#${path}`);
  await field(page, 'Sender').selectOption('stripe');
  await button(page, 'Save').click();
  await button(page, 'Save').waitFor({ state: 'detached' });
  expect((await broker.get(path)).body.source).toEqual({ type: 'webhook', verify: 'stripe', secret: '*****' });
});

test('a scheduled event is found and cancelled, and its body shows as text', async () => {
  const route = `/publications/${await broker.eventType()}/events?businessId=later&deliverAfterSeconds=3600`;
  const { body: event } = await broker.post(route, '<b>bold</b>', { 'content-type': 'text/html' });
  const page = await openDashboard(browser, broker, { at: '/events?scheduled=true' });
  await page.getByRole('link', { name: 'later', exact: true }).click();
  await shows(card(page, 'Payload'), /11 bytes of text\/html.*<b>bold<\/b>/s);
  await expectAccessible(page);
  await button(page, 'Cancel').click();
  await button(page, 'Cancel the event').click();
  await page.getByText('Cancelled later.').waitFor();
  expect((await broker.get(`/events/${event.id}`)).status).toBe(404);
});
