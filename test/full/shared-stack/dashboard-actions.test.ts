import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { freshCode } from '../../support/api.js';
import { launchBrowser, newPage, shows, signInAtOnce, stopPolling } from '../../support/browser.js';
import { accessActions } from '../../support/dashboard-actions/access.js';
import { catalogActions } from '../../support/dashboard-actions/catalog.js';
import { logActions } from '../../support/dashboard-actions/log.js';
import { portalLinkActions } from '../../support/dashboard-actions/portal-links.js';
import { subscriptionActions } from '../../support/dashboard-actions/subscriptions.js';
import { flowsOn } from '../../support/dashboard-flows.js';
import { newInstallation } from '../../support/installation.js';
import { ADMIN_TOKEN, put } from '../../support/tenants.js';
import { until } from '../../support/until.js';

// Every form and button that changes something. An action opens its page, fills it in, and gives:
//
//   submit        the button
//   says          what the page says when it has worked
//   isDoneOnce    checks the broker, or the subscriber
//   lossSays      what it says after a lost answer, and `repeatSays` after the next press, where those differ
//   isReplacedBy  the button that is offered after a lost answer, where pressing it is no repeat
//   stale         a colleague's `change`, what the page `says` to a press after it, and that all `isUnharmed`

const site = await newInstallation({ POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN });
const [broker, browser] = await Promise.all([site.serve(), launchBrowser()]);
afterAll(() => browser.close());

const { page, foreign } = await newPage(browser);
await signInAtOnce(page, ADMIN_TOKEN);
await stopPolling(page);

const isWrite = (request) => request.method() !== 'GET';
const [writes, errors, inFlight] = [[], [], new Set()];
page.on('pageerror', (error) => errors.push(error.message));
page.on('request', (request) => inFlight.add(request) && isWrite(request) && writes.push(request.url()));
for (const end of ['requestfinished', 'requestfailed']) page.on(end, (request) => inFlight.delete(request));
afterEach(() => expect([...errors.splice(0), ...foreign]).toEqual([]));

async function open(at) {
  // With another query, the page is loaded anew.
  await page.goto(`${broker.url}/?${freshCode()}#${at}`);
  inFlight.clear();
  writes.length = 0;
  return page;
}

/** The page has drawn what it has got, and waits for no answer. */
const isAtRest = () =>
  until(async () => {
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
    return inFlight.size === 0;
  });

const [type, newFlow, { code: tenant }] = await Promise.all([
  broker.eventType(),
  flowsOn(site, broker),
  put(broker, `/tenants/${freshCode()}`),
]);
const context = { site, broker, type, tenant, newFlow, open };
const ACTIONS = Object.entries({
  ...catalogActions(context),
  ...subscriptionActions(context),
  ...portalLinkActions(context),
  ...logActions(context),
  ...accessActions(context),
});

const main = page.getByRole('main');
const successes = page.locator('.notice[data-tone="good"]');

describe.each(ACTIONS)('%s', (_name, prepare) => {
  test('a double click does it once', async () => {
    const { submit, says, isDoneOnce } = await prepare();
    await submit.click({ trial: true });
    const { x, y, width, height } = await submit.boundingBox();
    await page.mouse.dblclick(x + width / 2, y + height / 2);
    await shows(main, says);

    // The next click of a slow hand comes after the answer, and meets whatever is there by then.
    const whereItIs = async () => [page.url(), await page.getByRole('dialog').count()];
    const before = await whereItIs();
    await page.mouse.down({ clickCount: 3 });
    await page.mouse.up({ clickCount: 3 });
    await isAtRest();
    expect(await whereItIs()).toEqual(before);
    expect(writes).toHaveLength(1);
    await isDoneOnce();
  });

  test('a lost answer is told, and the next press does nothing twice', async ({ onTestFinished }) => {
    const { submit, says, isDoneOnce, isReplacedBy, ...texts } = await prepare();
    const { lossSays = 'may have been carried out', repeatSays = says } = texts;
    async function loseAnswer(route) {
      if (!isWrite(route.request())) return route.fallback();
      await route.fetch();
      await until(() => isDoneOnce().then(() => true));
      await route.abort();
    }
    onTestFinished(() => page.unroute('**', loseAnswer));
    await page.route('**', loseAnswer);
    await submit.click();
    await shows(main, lossSays);
    expect(await successes.count()).toBe(0);
    await page.unroute('**', loseAnswer);
    if (isReplacedBy) return isReplacedBy.waitFor();

    writes.length = 0;
    // Both come before the page can draw the button as busy.
    await submit.evaluate((element) => [element.click(), element.click()]);
    await shows(main, repeatSays);
    expect(writes).toHaveLength(1);
    await isDoneOnce();
  });

  test('a stale page harms nothing, and claims nothing', async () => {
    const { submit, stale } = await prepare();
    await submit.click({ trial: true });
    await isAtRest();
    await stale.change();
    await submit.click();
    await shows(main, stale.says);
    expect(await successes.count()).toBe(stale.isSuccess ? 1 : 0);
    await stale.isUnharmed();
  });
});
