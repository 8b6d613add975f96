import { until } from './until.js';

// The Temporal Web UI, to which the dashboard links.

export const confirm = (page) =>
  page
    .getByRole('dialog')
    .getByRole('button', { name: /Confirm|Submit|Terminate/ })
    .click();

/** The timeline draws only the rows that are on the screen. */
export function seeInTimeline(page, text) {
  return until(async () => {
    await page.getByRole('heading', { name: 'Timeline' }).evaluate((heading) => heading.scrollIntoView());
    return page.getByText(text).isVisible();
  }, 30_000);
}

export async function fromMenu(page, item) {
  await page.getByRole('button', { name: 'More Actions' }).click();
  await page.getByRole('menuitem', { name: item }).click();
}

export async function signalCancel(page) {
  await fromMenu(page, 'Send a Signal');
  await page.getByRole('button', { name: 'Select a signal' }).click();
  await page.getByRole('option', { name: /^cancel/ }).click();
  await confirm(page);
}
