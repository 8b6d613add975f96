import type { App } from './route.js';

export function dashboardRoutes(_app: App, _settings: { readonly needsToken: boolean }): void {}
