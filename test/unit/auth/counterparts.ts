import { once } from 'node:events';
import { createServer } from 'node:http';
import { request } from 'node:https';
import { OAuth2Issuer, OAuth2Service } from 'oauth2-mock-server';
import { pino } from 'pino';
import { onTestFinished, vi } from 'vitest';
import { openIdentity } from '../../../src/app/identity.js';

/** A server on loopback for one test. Its `answer` can be replaced. */
export async function startServer(answer) {
  const server = createServer((incoming, response) => {
    running.requests.push(incoming);
    running.answer(incoming, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  const running = { url: `http://127.0.0.1:${server.address().port}`, requests: [], answer, close };
  onTestFinished(close);
  return running;
}

export const answering =
  (status, body = '', headers = {}) =>
  (_, response) =>
    response.writeHead(status, headers).end(body);

/** An OIDC server whose tokens are for alice and the audience `postrider`, unless told otherwise. */
export async function startIssuer(algorithm = 'ES256') {
  const issuer = new OAuth2Issuer();
  const key = await issuer.keys.generate(algorithm);
  const { requestHandler } = new OAuth2Service(issuer);
  const server = await startServer(requestHandler);
  issuer.url = server.url;
  return Object.assign(server, {
    key,
    keys: issuer.keys,
    recover: () => Object.assign(server, { answer: requestHandler }),
    fetches: () => server.requests.filter(({ url }) => url === '/jwks').length,
    async bearer(claims = {}, { kid = key.kid, header = {} } = {}) {
      const scopesOrTransform = (ownHeader, payload) => {
        Object.assign(ownHeader, header);
        Object.assign(payload, { sub: 'alice', aud: 'postrider' }, claims);
      };
      return `Bearer ${await issuer.buildToken({ kid, scopesOrTransform, expiresIn: 86_400 })}`;
    },
  });
}

export const basic = (user, password) => `Basic ${btoa(`${user}:${password}`)}`;

/** Knows every user whose password is `right-password`. */
export function checkPassword({ headers }, response) {
  const [user, password] = atob(headers.authorization.slice('Basic '.length)).split(':');
  if (password === 'right-password') response.end(`${user}\n`);
  else response.writeHead(401).end();
}

/** The chain that these settings give. `who` tells the principal, or the kind of the refusal, or `nobody`. */
export function identityWith(settings) {
  const lines = [];
  const { providers, tls } = openIdentity(settings, pino({ level: 'debug' }, { write: (line) => lines.push(line) }));
  async function identify(incoming) {
    for (const provider of providers) {
      const outcome = await provider(incoming).catch((error) => error.kind ?? Promise.reject(error));
      if (outcome) return outcome;
    }
    return 'nobody';
  }
  const who = (authorization) => identify({ headers: { authorization } });
  return { providers, tls, identify, who, log: () => lines.join('') };
}

/** Holds the clocks for one test, and gives a function that moves them on by some seconds. Timers stay real. */
export function heldClock() {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  return (seconds) => vi.advanceTimersByTime(seconds * 1000);
}

/** Node's `fetch` cannot present a certificate. Each call has a connection of its own, unless it is given an agent. */
export async function callHttps(url, options, body = undefined) {
  const outgoing = request(url, { agent: false, ...options }).end(body);
  const [response] = await once(outgoing, 'response');
  const connection = { isReused: outgoing.reusedSocket, isResumed: response.socket.isSessionReused() };
  return { status: response.statusCode, text: Buffer.concat(await response.toArray()).toString(), ...connection };
}
