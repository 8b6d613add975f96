import { afterAll, expect, test } from 'vitest';
import { keepScreenshot, launchBrowser, newPage } from '../support/browser.js';
import { confirm, fromMenu, seeInTimeline, signalCancel } from '../support/dashboard-temporal.js';
import { ownStack } from '../support/own-stack.js';
import { until } from '../support/until.js';

const stack = await ownStack();
const broker = await stack
  .spawn(['start', '--samples'], { env: { POSTRIDER_TTL_SERVER_5XX_SECONDS: '600' } })
  .ready(600_000);
const browser = await launchBrowser();
afterAll(() => browser.close());

const failing = { code: 'Failure500Test-SUB2-Failure500' };

const WAYS = {
  async cancel(page) {
    await page.getByRole('button', { name: 'Request Cancellation' }).click();
    await confirm(page);
  },
  signal: signalCancel,
  async terminate(page) {
    await fromMenu(page, 'Terminate');
    await confirm(page);
  },
  route: (_, event) => broker.post(`/deliveries/${failing.code}/${event.id}/cancel`),
};

// Each waits behind the one before, so each test also shows that the next event flows.
const events = [];
for (let n = 0; n < 5; n++)
  events.push(await broker.publish('Failure500Test-PUB', {}, { businessId: `order-${4711 + n}` }));

test.each([...Object.keys(WAYS).entries()])('%i: found by its BusinessId, and stopped by %s', async (index, way) => {
  const event = events[index];
  await until(async () => (await broker.delivery(failing, event)).attemptCount >= (index === 0 ? 5 : 1));
  const { page } = await newPage(browser);
  const query = encodeURIComponent(`BusinessId="${event.businessId}"`);
  await page.goto(`http://127.0.0.1:${8233 + stack.offset}/namespaces/default/workflows?query=${query}`);
  const links = page.getByRole('link', { name: /public:default:/ });
  await until(async () => (await links.count()) === 2);
  await links.filter({ hasText: failing.code }).click();
  await seeInTimeline(page, /Attempt 1: HTTP 500\. Retry in \d s, give up in/);
  if (index === 0) await keepScreenshot(page, 'temporal-web-ui');

  await WAYS[way](page, event);
  await broker.reaches('cancelled', failing, event);
  await broker.reaches('retrying', failing, events[index + 1]);
  await page.close();
});

test("a delivery's workflowUrl opens its workflow", async () => {
  const { page } = await newPage(browser);
  await page.goto((await broker.delivery(failing, events[4])).workflowUrl);
  await seeInTimeline(page, /Attempt 1: HTTP 500/);
  expect(decodeURIComponent(page.url())).toContain(events[4].id);
});

test('the API reference shows the routes, and loads nothing from elsewhere', async () => {
  const { page, foreign } = await newPage(browser);
  await page.goto(`${broker.url}/docs`);
  await page.getByRole('button', { name: 'POST /events Publish an event' }).click();
  await page.getByText('NominalTest-PUB').first().waitFor();
  expect(foreign).toEqual([]);
});
