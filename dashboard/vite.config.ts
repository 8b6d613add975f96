import { fileURLToPath } from 'node:url';
import { defineConfig, type UserConfig } from 'vite';

// Each page is a build of its own, so that customers are sent none of the operator's code.
const DASHBOARD = { input: 'index.html', outDir: '../dist/dashboard', assetsDir: 'assets' };
// All of the portal is under one path, which a proxy can open to the internet.
const PORTAL = { input: 'portal.html', outDir: '../dist/portal', assetsDir: 'portal/assets' };

const configOf = ({ input, ...folders }: typeof PORTAL): UserConfig => ({
  // Relative addresses keep the page working behind a proxy that adds a path.
  base: './',
  build: {
    ...folders,
    emptyOutDir: true,
    // The Content-Security-Policy allows no `data:` address.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      input: fileURLToPath(new URL(input, import.meta.url)),
      // The libraries say "use client" for the sake of server rendering, and there is none here.
      onLog: (level, log, report) => log.code === 'MODULE_LEVEL_DIRECTIVE' || report(level, log),
    },
  },
});

export default defineConfig(({ mode }) => configOf(mode === 'portal' ? PORTAL : DASHBOARD));
