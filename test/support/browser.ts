import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { packageFile } from '../../src/platform/package-files.js';

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((file) => existsSync(file));
  if (!executablePath) throw new Error('These tests need chromium on the PATH, or its path in CHROMIUM.');
  return chromium.launch({ executablePath, args: ['--disable-quic'] });
}

/** A page that reaches loopback only. `foreign` lists what else it asked for. */
export async function newPage(browser, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, ...options });
  const foreign = [];
  await page.route(
    (url) => url.hostname !== '127.0.0.1',
    (route) => {
      foreign.push(route.request().url());
      return route.abort();
    },
  );
  return { page, foreign };
}

export async function keepScreenshot(page, name) {
  if (process.env.RECORD_SCREENSHOTS) await page.screenshot({ path: packageFile(`docs/images/${name}.png`) });
}
