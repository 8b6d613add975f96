import { createContext, runInContext } from 'node:vm';
import { Webhook } from 'standardwebhooks';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { packageFile } from '../../../src/platform/package-files.js';

test("the client imports nothing from outside, and runs with a browser's globals alone", async () => {
  const outside = [];
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'silent',
    plugins: [{ name: 'outside', enforce: 'pre', resolveId: (id) => void (/^[./\0]/.test(id) || outside.push(id)) }],
    build: { write: false, lib: { entry: packageFile('src/client/index.ts'), formats: ['iife'], name: 'client' } },
  });
  expect(outside).toEqual([]);

  const page = createContext({
    ...{ AbortController, TextDecoder, TextEncoder, URLSearchParams, atob, clearTimeout, crypto, setTimeout },
    fetch: async (url, { body }) => Response.json({ url, body }, { status: 201 }),
  });
  const { Postrider, verifyWebhook } = runInContext(`${output[0].code}; client`, page);
  expect(await new Postrider({ url: '' }).publish({ publicationCode: 'a', payload: 1 })).toEqual({
    url: '/events',
    body: '{"publicationCode":"a","payload":1}',
  });

  const [secret, body, now] = [`whsec_${btoa('k'.repeat(24))}`, '{"payload":1}', new Date()];
  const headers = new Headers({
    'webhook-id': 'e1',
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': new Webhook(secret).sign('e1', now, body),
  });
  expect((await verifyWebhook({ body, headers, secret })).payload).toBe(1);
});
