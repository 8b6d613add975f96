import { afterAll, expect, test } from 'vitest';
import { freshCode } from '../../support/api.js';
import {
  button,
  card,
  expectAccessible,
  launchBrowser,
  link,
  openDashboard,
  rowOf,
  shows,
} from '../../support/browser.js';
import { newInstallation } from '../../support/installation.js';
import { until } from '../../support/until.js';

const installation = await newInstallation();
const [broker, browser] = await Promise.all([installation.serve(), launchBrowser()]);
afterAll(() => browser.close());

const SCRIPT = '<script>document.title = "taken"</script>';
const IMAGE = '<img src=x onerror=alert(1)>';

const confirm = (page, name) => button(page.getByRole('dialog'), name).click();

async function search(page, text) {
  await page.getByRole('searchbox', { name: 'Find any id' }).fill(text);
  await page.keyboard.press('Enter');
}

async function publishAll(type, businessIds) {
  const events = [];
  for (const businessId of businessIds) events.push(await broker.publish(type, businessId, { businessId }));
  return events;
}

test('"order 4711 never reached billing": find it, read the answers, correct the URL, replay the dead', async () => {
  const { type, subscriber, subscription } = await installation.flow(
    broker,
    ({ path }) => (path === '/v2' ? 200 : { status: 404, body: `No such page ${IMAGE}` }),
    { code: freshCode('billing'), name: IMAGE, timeToLiveInSecondsForWebhookClient4xxError: 2 },
  );
  const { code } = subscription;
  const payload = `{"z":1,"10":{ },"2":[9123456789012345678,1.50],"note":${JSON.stringify(`${SCRIPT}: {a, b}`)}}`;
  const events = [
    ...(await publishAll(type, ['order-4710'])),
    await broker.created('/events', `{"publicationCode":"${type}","businessId":"order-4711","payload":${payload}}`),
    ...(await publishAll(type, ['order-4712'])),
  ];
  await broker.reaches('dead', subscription, events[2]);

  const page = await openDashboard(browser, broker);
  await shows(rowOf(page, code), /Failing.*3 deliveries dead/s);
  await expectAccessible(page);

  await search(page, 'order-4711');
  await shows(card(page, 'Deliveries'), /Dead\s+Client error/);
  await expectAccessible(page);
  await link(page, `order-4711 to ${code}`).click();

  const { attempts, workflowUrl } = await broker.delivery(subscription, events[1]);
  await shows(card(page, 'Attempts'), 'HTTP 404');
  expect(await card(page, 'Attempts').locator('pre').allInnerTexts()).toEqual(
    attempts.map(() => `No such page ${IMAGE}`),
  );
  await shows(card(page, 'Details'), 'Set by the time to live for “Client error (4xx)”');
  expect(await link(page, 'Open in Temporal').getAttribute('href')).toBe(workflowUrl);

  const shownPayload = card(page, 'Payload').locator('pre');
  const note = JSON.stringify(`${SCRIPT}: {a, b}`);
  expect(await shownPayload.innerText()).toBe(
    `{\n  "z": 1,\n  "10": {},\n  "2": [\n    9123456789012345678,\n    1.50\n  ],\n  "note": ${note}\n}`,
  );
  await page.getByLabel('As published').check();
  expect(await shownPayload.innerText()).toBe(payload);
  expect(await page.locator('main script, main img').count()).toBe(0);
  expect(await page.title()).toBe(`order-4711 to ${code} · Postrider`);
  await expectAccessible(page);

  await link(page, code).click();
  await shows(card(page, 'Settings'), IMAGE);
  await link(page, 'Edit').click();
  await page.getByLabel('Webhook URL').fill(subscriber.url.replace('/hook', '/v2'));
  await expectAccessible(page);
  await button(page, 'Save').click();

  await button(page, 'Send a test').click();
  await confirm(page, 'Send');
  await shows(page.getByRole('dialog'), 'HTTP 200');
  await confirm(page, 'Close');

  subscriber.calls.length = 0;
  await button(page, 'Replay').click();
  await expectAccessible(page);
  await confirm(page, 'Start the replay');
  await shows(card(page, 'Replays'), /Completed.*3 of 3 · 3 delivered/s);
  expect(subscriber.calls.map(({ body }) => body.businessId)).toEqual(['order-4710', 'order-4711', 'order-4712']);
  expect(subscriber.calls[1].raw).toContain(payload);
  await shows(rowOf(page, 'order-4711'), 'Delivered');
  await page.getByRole('img', { name: /Last 24 hours: 3 delivered/ }).waitFor();
  await expectAccessible(page);
});

test('a stuck delivery shows what comes next, and selected rows are cancelled and retried', async () => {
  const { type, subscriber, subscription } = await installation.flow(
    broker,
    () => ({ status: 503, headers: { 'retry-after': '600' } }),
    { timeToLiveInSecondsForWebhookServer5xxError: 3_600 },
  );
  const [first, second] = await publishAll(type, ['stuck-1', 'stuck-2']);
  const page = await openDashboard(browser, broker, { colorScheme: 'dark' });
  await shows(rowOf(page, subscription.code), /Failing\s+since .*\d\d:\d\d:\d\d\s+2\s.*stuck-1 · attempt 1.*HTTP 503/s);
  await expectAccessible(page);

  await link(page, 'stuck-1').click();
  await shows(card(page, 'Attempts'), /Next attempt.*in \d+ min.*Deadline.*Server error \(5xx\)/s);
  await button(page, 'Retry now').click();
  await shows(card(page, 'Attempts'), 'Attempt 2');
  await expectAccessible(page);

  await page.goto(`${broker.url}/#/deliveries?subscriptionCode=${subscription.code}`);
  await page.getByLabel('Select all on this page').check();
  expect(await page.getByLabel('Live', { exact: true }).isChecked()).toBe(false);
  await expectAccessible(page);
  await button(page, 'Cancel').click();
  await confirm(page, 'Cancel 2 deliveries');
  for (const id of ['stuck-1', 'stuck-2']) await shows(rowOf(page, id), 'Cancelled');

  subscriber.answer = () => 200;
  await page.getByLabel('Select stuck-2').check();
  await button(page, 'Retry').click();
  await shows(rowOf(page, 'stuck-2'), 'Delivered');
  expect(subscriber.callsFor(second).length).toBeGreaterThan(0);
  expect((await broker.delivery(subscription, first)).state).toBe('cancelled');
});

test('pause, cancel an event and the backlog, resume, then replay with progress and stop it', async () => {
  const { type, subscriber, subscription } = await installation.flow(broker, ({ body }) =>
    body.businessId === 'held-2' ? 500 : 200,
  );
  const { code } = subscription;
  const page = await openDashboard(browser, broker);
  await button(page, `Pause: ${code}`).click();
  await shows(rowOf(page, code), 'Paused');
  const events = await publishAll(type, ['held-1', 'held-2', 'held-3']);

  await link(page, 'Events').click();
  await page.getByLabel('Select held-1').check();
  await button(page, 'Cancel').click();
  await confirm(page, 'Cancel 1 event');
  await broker.reaches('cancelled', subscription, events[0]);

  await link(page, 'Subscriptions').click();
  await shows(rowOf(page, code), /Paused\s+2\s/);
  await button(page, `Cancel the backlog: ${code}`).click();
  await confirm(page, 'Cancel the backlog');
  await shows(page.getByRole('status'), 'Cancelled 2 deliveries');
  await button(page, `Resume: ${code}`).click();
  await button(page, `Pause: ${code}`).waitFor();
  expect(subscriber.calls).toEqual([]);

  await button(page, `Replay: ${code}`).click();
  await page.getByLabel('What to send').selectOption('cancelled');
  await confirm(page, 'Start the replay');
  await shows(card(page, 'Running replays'), /1 of 3 · 1 delivered/);
  await subscriber.called(events[1]);
  await button(page, 'Stop').click();
  await confirm(page, 'Stop the replay');
  await card(page, 'Running replays').waitFor({ state: 'detached' });
  expect((await broker.get(`/replays?subscriptionCode=${code}`)).body.items).toMatchObject([{ status: 'cancelled' }]);
  expect(subscriber.callsFor(events[2])).toEqual([]);
});

test('filters and the page stay in the URL, and new events appear by themselves', async () => {
  const type = await broker.eventType();
  await publishAll(
    type,
    Array.from({ length: 51 }, (_, index) => `item-${index}.`),
  );
  const page = await openDashboard(browser, broker, { at: '/events', refusals: [400] });
  await page.getByLabel('Event type').selectOption(type);
  await link(page, 'item-50.').waitFor();
  await expectAccessible(page);

  await button(page, 'Older').click();
  await link(page, 'item-0.').waitFor();
  await page.reload();
  await link(page, 'item-0.').waitFor();
  expect(await page.getByLabel('Event type').inputValue()).toBe(type);
  await button(page, 'Newer').click();
  await link(page, 'item-50.').waitFor();

  const odd = 'a&b=c %25 #?é';
  await publishAll(type, [odd]);
  await link(page, odd).waitFor();
  await page.getByLabel('Business id').fill(odd);
  await page.keyboard.press('Enter');
  await page.reload();
  await link(page, odd).waitFor();
  expect(await page.getByRole('row').count()).toBe(2);

  await page.getByLabel('Until').fill('0002-01-31T08:00');
  expect(page.url()).not.toContain('until');
  await page.getByLabel('Until').fill('2020-01-31T08:00');
  await page.getByText('No event matches').waitFor();
  expect(decodeURIComponent(page.url())).toContain('until=2020-01-31T07:00:00.000Z');

  await page.goto(`${broker.url}/#/events?since=yesterday`);
  await shows(page.getByRole('alert'), /^Since .*must be a time/);
});

test('the search box takes an event id, a workflow id or a part of a code', async () => {
  const { type, subscription } = await installation.flow(broker);
  const [event] = await publishAll(type, ['wanted']);
  const { workflowId } = await broker.reaches('delivered', subscription, event);
  const page = await openDashboard(browser, broker);
  const heading = page.getByRole('heading', { level: 1 });

  await search(page, ` ${event.id} `);
  await shows(heading, 'Event wanted');
  await shows(card(page, 'Deliveries'), 'Delivered');
  await expectAccessible(page);
  await search(page, workflowId);
  await shows(heading, `wanted to ${subscription.code}`);
  await search(page, subscription.code.slice(2).toUpperCase());
  await link(card(page, 'Catalog'), subscription.code).waitFor();
  await search(page, 'nobody-has-this');
  await page.getByText('Nothing has this id').waitFor();
});

test('it works by keyboard alone, and remembers the theme', async () => {
  const { type, subscriber, subscription } = await installation.flow(broker);
  const [event] = await publishAll(type, ['by-keys']);
  await broker.reaches('delivered', subscription, event);
  const page = await openDashboard(browser, broker);
  const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
  async function tabToAndPress(locator) {
    await locator.waitFor();
    for (let presses = 0; !(await hasFocus(locator)); presses++) {
      expect(presses).toBeLessThan(30);
      await page.keyboard.press('Tab');
    }
    await page.keyboard.press('Enter');
  }

  await tabToAndPress(page.getByRole('button', { name: 'Change to dark' }));
  await page.reload();
  await rowOf(page, subscription.code).waitFor();
  expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe('dark');

  await page.keyboard.type('/by-keys\n');
  await tabToAndPress(link(page, `by-keys to ${subscription.code}`));
  await tabToAndPress(button(page, 'Retry'));
  await shows(page.getByRole('dialog'), 'a second time');
  await page.keyboard.press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  expect(await hasFocus(button(page, 'Retry'))).toBe(true);
  expect(subscriber.calls).toHaveLength(1);

  await page.keyboard.press('Enter');
  await tabToAndPress(button(page, 'Send again'));
  await subscriber.called(event, 2);
});

test('at phone width no page scrolls sideways, whatever the length of its ids', async () => {
  const { type, subscription } = await installation.flow(broker, () => ({ status: 500, body: 'e'.repeat(500) }), {
    code: freshCode('s'.repeat(80)),
  });
  const [event] = await publishAll(type, ['b'.repeat(250)]);
  await broker.reaches('retrying', subscription, event);
  const page = await openDashboard(browser, broker, { viewport: { width: 360, height: 740 } });
  const { code } = subscription;
  const pages = [
    '/',
    `/subscriptions/${code}`,
    `/deliveries?subscriptionCode=${code}`,
    `/deliveries/${code}/${event.id}`,
  ];
  pages.push(
    `/events?eventTypeCode=${type}`,
    `/events/${event.id}`,
    '/catalog',
    '/catalog/subscriptions',
    `/catalog/subscriptions/${code}`,
  );

  for (const at of pages) {
    await page.goto(`${broker.url}/#${at}`);
    await until(async () => /b{250}|s{80}/.test(await page.locator('main').innerText()));
    await until(async () => (await page.getByText('Loading…').count()) === 0);
    const tooWide = await page.evaluate(() =>
      [...document.querySelectorAll('html, .card, .table')]
        .filter((box) => box.scrollWidth > box.clientWidth)
        .map((box) => box.className),
    );
    expect(tooWide, at).toEqual([]);
    if (at.startsWith('/deliveries?')) await expectAccessible(page);
  }
});
