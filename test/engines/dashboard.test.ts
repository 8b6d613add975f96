import { expect, test } from 'vitest';
import { apiAt } from '../support/api.js';
import { newInstallation } from '../support/installation.js';

const installation = await newInstallation();
const settings = {
  POSTRIDER_ADMIN_TOKEN: 'a-token-for-the-dashboard',
  POSTRIDER_PORTAL_NAME: `"><b>$& Sons`,
  POSTRIDER_PORTAL_LOGO_URL: 'https://cdn.example.com/logo.svg?a=1&b=2;c',
  POSTRIDER_PORTAL_COLOR: 'FC0',
};
const broker = await installation.serve(settings, '--role', 'api');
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

test.each([
  ['/', './assets/'],
  ['/portal', './portal/assets/'],
])('every file that %s names is served from here, with its type, to be cached for good', async (page, folder) => {
  const types = { js: 'text/javascript', css: 'text/css', svg: 'image/svg+xml' };
  const files = [...(await stranger.get(page)).text.matchAll(/(?:src|href)="(.*?)"/g)].map(([, file]) => file);
  expect(files.map((file) => file.split('.').at(-1)).sort()).toEqual(['css', 'js', 'svg']);
  for (const file of files) {
    expect(file.slice(0, folder.length)).toBe(folder);
    const { status, headers } = await stranger.get(file.slice(1));
    expect(status).toBe(200);
    expect(headers.get('content-type')).toContain(types[file.split('.').at(-1)]);
    expect(headers.get('cache-control')).toContain('immutable');
    expect(headers.get('x-content-type-options')).toBe('nosniff');
  }
});

test('no other file is served', async () => {
  for (const path of ['/assets/missing.js', '/assets/..%2Findex.html', '/assets', '/portal/assets/missing.js']) {
    expect((await broker.get(path)).status, path).toBe(404);
  }
});

test('the portal has the brand as text, and the policy of the dashboard but for its logo', async () => {
  const [portal, dashboard] = await Promise.all([stranger.get('/portal'), stranger.get('/')]);
  expect(portal.text).toContain('<meta name="brand-name" content="&#34;&#62;&#60;b&#62;$&#38; Sons">');
  expect(portal.text).toContain('<meta name="brand-logo" content="https://cdn.example.com/logo.svg?a=1&#38;b=2;c">');
  expect(portal.text).toContain('<meta name="brand-color" content="#ffcc00">');
  expect(portal.headers.get('cache-control')).toBe('no-cache');
  expect(portal.headers.get('content-security-policy')).toBe(
    dashboard.headers.get('content-security-policy').replace("img-src 'self'", '$& https://cdn.example.com'),
  );
  expect((await fetch(`${broker.url}/portal/`)).url).toBe(`${broker.url}/portal`);
});

test("the portal's script holds none of the operator's pages", async () => {
  const [, script] = /src="\.(.*?\.js)"/.exec((await stranger.get('/portal')).text);
  const { text } = await stranger.get(script);
  expect(text).toContain('Add your first endpoint');
  expect(text.match(/Pulsar|Temporal|dead letter|postrider-token|New subscription/g)).toBeNull();
});
