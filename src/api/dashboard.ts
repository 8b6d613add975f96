import { assetRoutes, pageHeaders, readPage } from './page-files.js';
import type { App } from './route.js';

const FOLDER = 'dist/dashboard';

export function dashboardRoutes(app: App, { needsToken }: { readonly needsToken: boolean }): void {
  const page = readPage(`${FOLDER}/index.html`, { 'needs-token': String(needsToken) });
  app.get('/', (context) => context.html(page, 200, pageHeaders()));
  assetRoutes(app, FOLDER, '/assets');
}
