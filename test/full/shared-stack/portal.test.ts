import { afterAll, expect, test } from 'vitest';
import { freshCode } from '../../support/api.js';
import {
  button,
  card,
  expectAccessible,
  field,
  fillIn,
  launchBrowser,
  link,
  newPage,
  newWatchedPage,
  rowOf,
  save,
  shows,
  signInAtOnce,
} from '../../support/browser.js';
import { newInstallation } from '../../support/installation.js';
import { blockStorage, putInFrame, startOwnersSite } from '../../support/portal.js';
import { until } from '../../support/until.js';

const HOSTILE = '<img src=x onerror=alert(1)>"><b>';
const ADMIN_TOKEN = 'the-token-of-the-owner';
const OPERATORS_WORDS = /pulsar|temporal|workflow|publication|subscri|\bdead\b|postrider|webhookUrl|eventTypeCode/i;

const [site, listed, unlisted] = await Promise.all([newInstallation(), startOwnersSite(), startOwnersSite()]);
const [broker, browser] = await Promise.all([
  site.serve({
    POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN,
    POSTRIDER_PORTAL_ORIGINS: listed,
    POSTRIDER_PORTAL_NAME: `Shop ${HOSTILE}`,
    POSTRIDER_PORTAL_LOGO_URL: `${listed}/logo.svg`,
    // White text could not be read on it, nor could it be read on white.
    POSTRIDER_PORTAL_COLOR: '#ffd400',
  }),
  launchBrowser(),
]);
afterAll(() => browser.close());

const type = freshCode('invoice.paid');
await broker.created('/catalog/event-types', {
  code: type,
  forCustomers: true,
  description: `An invoice was paid. ${HOSTILE}`,
  example: { invoice: 'example-1', note: HOSTILE },
});
await broker.created('/catalog/publications', { code: type, eventTypeCode: type });

async function newCustomer(name = 'Acme') {
  const { code: customerCode } = await broker.created('/catalog/customers', { code: freshCode('customer'), name });
  return {
    link: async (body = {}) => (await broker.created(`/catalog/customers/${customerCode}/portal-link`, body)).url,
    endpoints: async () => (await broker.get(`/catalog/subscriptions?customerCode=${customerCode}`)).body,
    addEndpoint: (subscriber, fields) =>
      broker.subscribe(null, subscriber, { customerCode, eventTypeCodes: [type], ...fields }),
    publish: (payload, fields) => broker.publish(type, payload, { customerCode, ...fields }),
  };
}

async function openFramed(url, options) {
  const page = await newWatchedPage(browser, options);
  await blockStorage(page);
  await page.goto(listed);
  return { page, portal: await putInFrame(page, url) };
}

/** As when its tab comes to the front. That saves the wait for the next poll. */
const renew = (portal) => portal.evaluate(() => dispatchEvent(new Event('visibilitychange')));

/** It is accessible, fits its width, speaks the customer's language, and has made no element of anybody's text. */
async function expectSound(portal) {
  await expectAccessible(portal);
  const { text, overflow } = await portal.evaluate(() => ({
    text: `${document.title} ${document.body.textContent}`,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  }));
  expect(text).not.toMatch(OPERATORS_WORDS);
  expect(overflow).toBe(0);
  expect(await portal.locator('img[onerror]').count()).toBe(0);
}

test('in a frame of another origin, a customer adds an endpoint, sees a delivery fail, corrects the URL and replays', async () => {
  const customer = await newCustomer();
  const subscriber = await site.subscriber(({ path }) => (path === '/hook' ? 200 : { status: 404, body: HOSTILE }));
  const { portal } = await openFramed(await customer.link());

  await link(portal, 'Add your first endpoint').click();
  await fillIn(portal, { 'Endpoint URL': `${subscriber.url}-typo`, Name: 'Billing' });
  await button(portal, 'Add endpoint').click();
  await shows(portal.getByRole('alert'), 'Event types are missing. Tick at least one');
  await button(portal, `Example of ${type}`).click();
  await shows(portal.getByRole('listitem'), /An invoice was paid[\s\S]*"invoice": "example-1"/);
  await field(portal, type).check();
  await expectSound(portal);
  await button(portal, 'Add endpoint').dblclick();
  await shows(card(portal, 'Deliveries'), 'No deliveries yet');
  const [endpoint, ...others] = await customer.endpoints();
  expect(others).toEqual([]);

  await broker.patch(`/catalog/subscriptions/${endpoint.code}`, { retryForInSeconds: 1 });
  const event = await customer.publish({ invoice: 'real-7' });
  await shows(rowOf(portal, type), 'Failed');
  await shows(portal.getByRole('note'), 'Last error: HTTP 404');
  await expectSound(portal);
  await link(rowOf(portal, type), type).click();
  await shows(card(portal, 'Attempts'), HOSTILE);
  await shows(card(portal, 'Payload'), '"invoice": "real-7"');
  await expectSound(portal);

  await link(card(portal, 'Details'), 'Billing').click();
  await link(portal, 'Edit').click();
  await fillIn(portal, { 'Endpoint URL': subscriber.url });
  await save(portal);
  await button(portal, 'Replay').click();
  await shows(portal.getByRole('dialog'), 'This sends 1 event.');
  await expectSound(portal);
  await button(portal, 'Replay 1 event').dblclick();
  await broker.reaches('delivered', endpoint, event);
  await renew(portal);
  await shows(rowOf(portal, type), 'Delivered');
  expect(subscriber.callsFor(event).filter(({ path }) => path === '/hook')).toHaveLength(1);
  expect((await broker.get(`/replays?subscriptionCode=${endpoint.code}`)).body.items).toHaveLength(1);
});

test('on a phone in the dark, a customer tests, rotates, cancels, resumes, sends again and deletes', async () => {
  const customer = await newCustomer(HOSTILE);
  const subscriber = await site.subscriber(() => 410);
  const name = HOSTILE + 'w'.repeat(60);
  const endpoint = await customer.addEndpoint(subscriber, { name });
  const event = await customer.publish({}, { businessId: HOSTILE });
  const unwanted = await customer.publish({}, { businessId: 'unwanted' });
  const secret = async () => (await broker.get(`/catalog/subscriptions/${endpoint.code}/signing-secret`)).body;
  const { portal } = await openFramed(`${await customer.link()}&theme=dark`, { viewport: { width: 360, height: 740 } });
  await shows(rowOf(portal, HOSTILE), 'Paused');
  expect(await portal.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe('dark');
  await expectSound(portal);
  await link(portal, name).click();
  await shows(portal.getByRole('note'), /paused automatically[\s\S]*HTTP 410/);

  subscriber.answer = () => 204;
  await button(portal, 'Send a test').click();
  await until(() => field(portal, 'Event type').inputValue());
  await button(portal, 'Send').dblclick();
  await shows(portal.getByRole('dialog'), 'HTTP 204');
  expect(subscriber.calls.filter(({ body }) => body.payload.invoice === 'example-1')).toHaveLength(1);
  await button(portal, 'Close').click();

  await button(portal, 'Show the signing secret').click();
  await shows(card(portal, 'Signing secret'), endpoint.signingSecret);
  await expectSound(portal);
  await button(portal, 'Rotate').click();
  await save(portal, 'Rotate the secret');
  const { signingSecret } = await secret();
  expect(signingSecret).not.toBe(endpoint.signingSecret);
  await shows(card(portal, 'Signing secret'), signingSecret);

  await link(rowOf(portal, 'unwanted'), type).click();
  await button(portal, 'Cancel').click();
  await save(portal, 'Cancel the delivery');
  await broker.reaches('cancelled', endpoint, unwanted);
  await link(card(portal, 'Details'), name).click();
  await button(portal, 'Resume').dblclick();
  await broker.reaches('delivered', endpoint, event);
  expect((await customer.endpoints())[0].paused).toBe(false);
  await link(portal, 'Event catalog').click();
  await shows(card(portal, type), `An invoice was paid. ${HOSTILE}`);
  await expectSound(portal);
  await link(portal, 'Deliveries').click();
  await shows(rowOf(portal, 'Delivered'), HOSTILE);
  await expectSound(portal);
  await link(rowOf(portal, 'Delivered'), type).click();
  await button(portal, 'Send again').click();
  await save(portal, 'Send it again');
  await subscriber.called(event, 3);

  await link(card(portal, 'Details'), name).click();
  await button(portal, 'Delete').click();
  await button(portal.getByRole('dialog'), 'Delete').click();
  await shows(portal.locator('main'), 'No endpoints yet');
  expect(await customer.endpoints()).toEqual([]);
});

test('the form words its refusals at their fields, tries a filter, and explains the limits', async () => {
  const customer = await newCustomer();
  const { url } = await site.subscriber();
  const event = await customer.publish({ total: 200 });
  await broker.patch('/tenants/public/namespaces/default', { maxSubscriptionsPerCustomer: 1 });
  const { page, portal } = await openFramed(await customer.link(), { refusals: [400, 429, 409] });
  async function expectRefusal(expected) {
    await button(portal, 'Add endpoint').click();
    await shows(portal.getByRole('alert'), expected);
    expect(await portal.getByRole('alert').innerText()).not.toMatch(OPERATORS_WORDS);
  }

  await link(portal, 'Add your first endpoint').click();
  await field(portal, 'All events').check();
  await fillIn(portal, { 'Endpoint URL': url.replace('//', '//user:password@') });
  await expectRefusal('Endpoint URL: a URL cannot hold credentials. Give them under Advanced settings');

  await portal.getByText('Advanced settings', { exact: true }).click();
  await fillIn(portal, { 'Endpoint URL': url, Authentication: 'basicauth', 'User name': 'me' });
  await portal.getByText('Advanced settings', { exact: true }).click();
  await expectRefusal('Authentication needs a user name and a password');
  await fillIn(portal, { Password: 'secret', Condition: 'payload.total > 100' });
  await until(async () => (await broker.get(`/events/${event.id}`)).status === 200);
  await button(portal, 'Try it on recent events').click();
  await shows(portal.locator('.trial'), 'It matches 1 of 1 event.');

  const tooMany = { status: 429, headers: { 'retry-after': '7' }, json: { message: 'Too many requests.' } };
  await page.route('**/catalog/subscriptions', (route) => route.fulfill(tooMany), { times: 1 });
  await expectRefusal('too many requests in a short time. Try again in 7 s.');

  await customer.addEndpoint({ url });
  await expectRefusal('You have as many endpoints as your account allows.');
  await link(portal, 'Cancel').click();
  await shows(portal.getByRole('note'), 'Your account may have 1 endpoint.');
  expect(await button(portal, 'Add endpoint').isDisabled()).toBe(true);
});

test('the token leaves the address and outlasts a reload, and a new link replaces the customer', async () => {
  const [first, second, subscriber] = await Promise.all([
    newCustomer('First'),
    newCustomer('Second'),
    site.subscriber(),
  ]);
  await first.addEndpoint(subscriber, { name: 'Of the first' });
  await second.addEndpoint(subscriber, { name: 'Of the second' });
  await second.publish();
  const { page, portal } = await openFramed(await first.link());
  await shows(portal.locator('main'), 'Of the first');
  expect(portal.url()).toBe(`${broker.url}/portal#/`);
  await link(portal, 'Event catalog').click();
  await card(portal, type).waitFor();
  await Promise.all([page.waitForEvent('framenavigated'), portal.evaluate(() => location.reload())]);
  await shows(portal.locator('body'), /First[\s\S]*An invoice was paid/);

  await putInFrame(page, await second.link({ readOnly: true }));
  await shows(portal.locator('header'), /Read-only\s+Second/);
  expect(await portal.locator('main').innerText()).not.toContain('Of the first');
  await link(portal, 'Of the second').waitFor();
  expect(await portal.getByText('Add endpoint').count()).toBe(0);
  await link(portal, 'Of the second').click();
  await link(rowOf(portal, 'Delivered'), type).waitFor();
  const actions = /\b(Send|Replay|Edit|Pause|Rotate|secret|Delete|Retry|Cancel)\b/;
  expect(await portal.locator('main').innerText()).not.toMatch(actions);
  await link(rowOf(portal, 'Delivered'), type).click();
  await card(portal, 'Payload').waitFor();
  expect(await portal.locator('main').innerText()).not.toMatch(actions);
});

test('a link that expires says so under the brand, and the page around it can put in a new one', async () => {
  const customer = await newCustomer();
  const { page, portal } = await openFramed(await customer.link({ expiresInSeconds: 100 }), { refusals: [401] });
  await shows(portal.locator('main'), /This link expires soon[\s\S]*No endpoints yet/);
  await putInFrame(page, await customer.link({ expiresInSeconds: 1 }));
  await shows(portal.getByRole('alert'), 'This link has expired');
  await shows(portal.locator('.brand'), `Shop ${HOSTILE}`);
  await until(() => portal.locator('.brand img').evaluate((image) => image.complete && image.naturalWidth > 0));
  await expectSound(portal);
  await expect.poll(() => page.evaluate(() => messages)).toEqual([{ type: 'portal-link-expired' }]);

  await putInFrame(page, await customer.link());
  await shows(portal.locator('main'), 'No endpoints yet');
});

test("without a customer's link it shows nothing, even to an operator who is signed in to the dashboard", async () => {
  const page = await newWatchedPage(browser);
  await signInAtOnce(page, ADMIN_TOKEN);
  await page.goto(`${broker.url}/portal`);
  await shows(page.getByRole('alert'), 'This page needs your personal link');
  await page.goto(`${broker.url}/portal#token=${ADMIN_TOKEN}`);
  await shows(page.getByRole('alert'), 'This link is not valid');
});

test('a page of an origin that is not listed cannot frame it', async () => {
  const { page } = await newPage(browser);
  await page.goto(unlisted);
  const refusal = page.waitForEvent('console', (message) => message.text().includes(`frame-ancestors ${listed}`));
  const frame = await putInFrame(page, await (await newCustomer()).link());
  await refusal;
  await until(() => frame.url().startsWith('chrome-error:'));
  await page.close();
});
