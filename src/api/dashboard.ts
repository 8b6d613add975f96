import { readdirSync, readFileSync } from 'node:fs';
import { getMimeType } from 'hono/utils/mime';
import { packageFile } from '../platform/package-files.js';
import type { App } from './route.js';

const FOLDER = 'dist/dashboard';

/** Trusted Types make the browser refuse `innerHTML` and its kin, so a payload stays text even after a slip of ours. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const SAFEGUARDS = {
  'Content-Security-Policy': POLICY,
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
};

const tokenTag = (needsToken: boolean): string => `<meta name="needs-token" content="${needsToken}"`;

/**
 * The dashboard's page and files, which hold no data and so need no token. They are read once, so that a build or an
 * upgrade beside a running process cannot pair its page with another version's files.
 */
export function dashboardRoutes(app: App, { needsToken }: { readonly needsToken: boolean }): void {
  const page = readFileSync(packageFile(`${FOLDER}/index.html`), 'utf8').replace(tokenTag(false), tokenTag(needsToken));
  app.get('/', (context) => context.html(page, 200, { ...SAFEGUARDS, 'Cache-Control': 'no-cache' }));

  for (const name of readdirSync(packageFile(`${FOLDER}/assets`))) {
    const bytes = readFileSync(packageFile(`${FOLDER}/assets/${name}`));
    const headers = {
      ...SAFEGUARDS,
      'Content-Type': getMimeType(name) ?? 'application/octet-stream',
      // Each name holds a digest of the content.
      'Cache-Control': 'max-age=31536000, immutable',
    };
    app.get(`/assets/${name}`, (context) => context.body(bytes, 200, headers));
  }
}
