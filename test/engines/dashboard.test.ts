import { expect, test } from 'vitest';
import { apiAt } from '../support/api.js';
import { newInstallation } from '../support/installation.js';

const installation = await newInstallation();
const broker = await installation.serve({ POSTRIDER_ADMIN_TOKEN: 'a-token-for-the-dashboard' }, '--role', 'api');
const stranger = apiAt(broker.url);

test('the page needs no token, says that the API does, and allows nothing inline or from elsewhere', async () => {
  const { status, headers, text } = await stranger.get('/');
  expect(status).toBe(200);
  expect(headers.get('content-type')).toMatch(/^text\/html/);
  expect(headers.get('cache-control')).toBe('no-cache');
  expect(text).toContain('<meta name="needs-token" content="true">');

  const policy = headers.get('content-security-policy');
  expect(policy).toMatch(/default-src 'none'.*script-src 'self'.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|data:|https?:|\*/);
  expect((await stranger.get('/stats')).status).toBe(401);
});

test('every file that the page names is served from here, with its type, to be cached for good', async () => {
  const types = { js: 'text/javascript', css: 'text/css', svg: 'image/svg+xml' };
  const files = [...(await stranger.get('/')).text.matchAll(/(?:src|href)="(.*?)"/g)].map(([, file]) => file);
  expect(files.map((file) => file.split('.').at(-1)).sort()).toEqual(['css', 'js', 'svg']);
  for (const file of files) {
    expect(file).toMatch(/^\.\/assets\//);
    const { status, headers } = await stranger.get(file.slice(1));
    expect(status).toBe(200);
    expect(headers.get('content-type')).toContain(types[file.split('.').at(-1)]);
    expect(headers.get('cache-control')).toContain('immutable');
    expect(headers.get('x-content-type-options')).toBe('nosniff');
  }
});

test('no other file is served', async () => {
  for (const path of ['/assets/missing.js', '/assets/..%2Findex.html', '/assets']) {
    expect((await broker.get(path)).status, path).toBe(404);
  }
});
