import { assetRoutes, pageHeaders, readPage } from './page-files.js';
import type { App } from './route.js';

const FOLDER = 'dist/portal';

export interface PortalOptions {
  readonly name?: string;
  readonly logoUrl?: string;
  /** As `#rrggbb`. */
  readonly color?: string;
  /** The origins whose pages may frame it. */
  readonly origins?: readonly string[];
}

/** The customers' page. The brand is in the page itself, so that it also shows once a link has expired. */
export function portalRoutes(app: App, { name, logoUrl, color, origins }: PortalOptions = {}): void {
  const page = readPage(`${FOLDER}/portal.html`, { 'brand-name': name, 'brand-logo': logoUrl, 'brand-color': color });
  const headers = pageHeaders({ ofImages: logoUrl ? [new URL(logoUrl).origin] : [], ofFramingPages: origins });
  app.get('/portal', (context) =>
    // The page finds its files and the API by relative addresses, which a slash at the end would shift.
    new URL(context.req.url).pathname.endsWith('/') ? context.redirect('../portal') : context.html(page, 200, headers),
  );
  assetRoutes(app, FOLDER, '/portal/assets');
}
