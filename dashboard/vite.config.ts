import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses keep the page working behind a proxy that adds a path.
  base: './',
  build: {
    outDir: '../dist/dashboard',
    emptyOutDir: true,
    // The Content-Security-Policy allows no `data:` address.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      // The libraries say "use client" for the sake of server rendering, and there is none here.
      onLog: (level, log, report) => log.code === 'MODULE_LEVEL_DIRECTIVE' || report(level, log),
    },
  },
});
