import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer as createTcpServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { generateSigningSecret } from '../../../src/catalog/rotation.js';
import { createAddressGuard } from '../../../src/delivery/destinations/webhook/address-guard.js';
import { createWebhookClient } from '../../../src/delivery/destinations/webhook/client.js';

export const SIGNING_SECRET = generateSigningSecret();

export const NO_CREDENTIALS = {
  authMethod: 'none',
  authClientId: null,
  authClientSecret: null,
  authScope: null,
  authTokenEndpoint: null,
};

/** Puts a server on a free loopback port until the test ends. */
export async function listen(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(stop);
  return { port, url: `http://127.0.0.1:${port}/hook`, sockets, stop };
}

/** An HTTP server that records its calls. `answer` gets the response, the call and the call's number from 1. */
export async function startSubscriber(answer = (response) => response.end()) {
  const calls = [];
  const server = createHttpServer(async (request, response) => {
    const { method, url: path, headers, rawHeaders } = request;
    const call = { method, path, headers, rawHeaders, body: await buffer(request) };
    answer(response, call, calls.push(call));
  });
  return { ...(await listen(server)), calls };
}

/** A server that need not speak HTTP. `answer` gets the socket once the first bytes have come. */
export function startRawServer(answer) {
  return listen(createTcpServer((socket) => socket.once('data', () => answer(socket))));
}

/** A stand-in for DNS that knows only these names, so no test asks a real name server. */
export function resolverOf(names = {}) {
  return async (name) => {
    if (names[name]) return names[name];
    throw Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), { code: 'ENOTFOUND' });
  };
}

export function guardOf(options = {}) {
  return createAddressGuard({ allowedNetworks: ['127.0.0.0/8'], engines: [], resolve: resolverOf(), ...options });
}

export function requestTo(url, fields = {}) {
  return {
    url,
    id: 'event-1',
    body: Buffer.from('{"payload":1}'),
    contentType: 'application/json',
    headers: {},
    signingSecrets: [SIGNING_SECRET],
    readTimeoutInSeconds: 30,
    secrets: [],
    ...fields,
    credentials: { ...NO_CREDENTIALS, ...fields.credentials },
  };
}

/** A client that may call loopback, and is closed when the test ends. */
export function startClient(options = {}) {
  const client = createWebhookClient({ guard: guardOf(), connectTimeoutInSeconds: 30, ...options });
  onTestFinished(() => client.close());
  return { call: (url, fields) => client.call(requestTo(url, fields)), close: client.close };
}

/** Stops the clock that `Date` reads, so that a test can move it. Timers and sockets stay real. */
export function holdClock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  return { advance: (seconds) => vi.setSystemTime(Date.now() + seconds * 1000) };
}

/** Waits for a condition, with patience enough for a busy machine. */
export function until(check) {
  return vi.waitFor(check, { timeout: 20_000, interval: 5 });
}

/** An HTTPS server, subscriber and issuer in one, that records who calls: the common name of the client's certificate. */
export async function startSecureServer(options) {
  const calls = [];
  const server = createHttpsServer(options, ({ socket, url: path, headers }, response) => {
    const caller = socket.getPeerCertificate().subject?.CN ?? null;
    calls.push({ path, headers, caller, name: socket.servername, isResumed: socket.isSessionReused() });
    response.end(path === '/token' ? JSON.stringify({ access_token: `token-of-${caller}` }) : '');
  });
  const listening = await listen(server);
  return { ...listening, url: listening.url.replace('http:', 'https:'), calls };
}

/** A subscription's TLS fields: the authority that it trusts, and the certificate that it presents. */
export function tlsFields(authority, identity) {
  return {
    tlsCa: authority?.ca ?? null,
    tlsClientCertificate: identity?.cert ?? null,
    tlsClientKey: identity?.key ?? null,
  };
}
