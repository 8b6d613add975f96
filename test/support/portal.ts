import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll } from 'vitest';

const LOGO =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="teal"/></svg>';

/** It notes what its frame tells it. */
const PAGE = `<!doctype html><title>The owner's site</title><link rel="icon" href="/logo.svg">
<body style="margin: 0">
<iframe title="Webhooks" style="display: block; width: 100%; height: 100vh; border: 0"></iframe>
<script>window.messages = []; onmessage = ({ data }) => messages.push(data)</script>`;

/** The owner's own site, on an origin of its own. It has a logo, and a page with an empty frame. Gives its origin. */
export async function startOwnersSite() {
  const server = createServer(({ url }, response) => {
    const [type, body] = url === '/logo.svg' ? ['image/svg+xml', LOGO] : ['text/html', PAGE];
    response.writeHead(200, { 'content-type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Gives the frame. */
export async function putInFrame(page, url) {
  await page.locator('iframe').evaluate((frame, address) => frame.setAttribute('src', address), url);
  return (await page.locator('iframe').elementHandle()).contentFrame();
}

/** As in a browser that blocks third parties' cookies. */
export const blockStorage = (page) =>
  page.addInitScript(() => {
    for (const name of ['localStorage', 'sessionStorage']) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException('Access is denied for this document.', 'SecurityError');
        },
      });
    }
  });
