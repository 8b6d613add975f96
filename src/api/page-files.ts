import { readdirSync, readFileSync } from 'node:fs';
import { getMimeType } from 'hono/utils/mime';
import { packageFile } from '../platform/package-files.js';
import type { App } from './route.js';

// What the dashboard and the portal share. Their files hold no data and so need no token. They are read once, so that a
// build or an upgrade beside a running process cannot pair its page with another version's files.

/** The origins that a page is open to, besides its own. */
interface Origins {
  readonly ofImages?: readonly string[];
  readonly ofFramingPages?: readonly string[];
}

/** Trusted Types make the browser refuse `innerHTML` and its kin, so a payload stays text even after a slip of ours. */
function safeguards({ ofImages = [], ofFramingPages = [] }: Origins = {}): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    ["img-src 'self'", ...ofImages].join(' '),
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    `frame-ancestors ${ofFramingPages.join(' ') || "'none'"}`,
    "require-trusted-types-for 'script'",
  ];
  return {
    'Content-Security-Policy': policy.join('; '),
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'same-origin',
  };
}

export const pageHeaders = (origins?: Origins): Record<string, string> => ({
  ...safeguards(origins),
  'Cache-Control': 'no-cache',
});

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** The page, in which each of these `<meta>` tags has the given content. */
export function readPage(file: string, metaTags: Readonly<Record<string, string | undefined>>): string {
  return readFileSync(packageFile(file), 'utf8').replace(
    /<meta name="([\w-]+)" content="[^"]*"/g,
    (tag, name: string) => {
      const content = metaTags[name];
      return content === undefined ? tag : `<meta name="${name}" content="${escaped(content)}"`;
    },
  );
}

/** Serves each file that the build in `folder` has under `path`. */
export function assetRoutes(app: App, folder: string, path: string): void {
  for (const name of readdirSync(packageFile(folder + path))) {
    const bytes = readFileSync(packageFile(`${folder}${path}/${name}`));
    const headers = {
      ...safeguards(),
      'Content-Type': getMimeType(name) ?? 'application/octet-stream',
      // Each name holds a digest of the content.
      'Cache-Control': 'max-age=31536000, immutable',
    };
    app.get(`${path}/${name}`, (context) => context.body(bytes, 200, headers));
  }
}
