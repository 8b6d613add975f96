import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Sender } from '../../domain/catalog.js';
import { Refusal } from '../../domain/errors.js';
import { MissingKeyError } from '../../platform/vault.js';
import type { Sending, Source } from './source.js';

/** What the senders' own libraries allow, either way. */
const WINDOW_SECONDS = 300;

type Header = (name: string) => string;

/** All three sign with HMAC-SHA256. */
interface Scheme {
  keyOf(secret: string): Buffer | string;
  readonly encoding: 'hex' | 'base64';
  /** `prefix` is signed before the body. */
  claimOf(header: Header): { signatures: string[]; prefix: string; timestamp?: string };
  sendingOf(header: Header, body: Buffer): Partial<Sending>;
}

const after = (prefix: string, parts: readonly string[]): string[] =>
  parts.filter((part) => part.startsWith(prefix)).map((part) => part.slice(prefix.length));

function stripeEventOf(body: Buffer): Partial<Sending> {
  try {
    const { id, type } = JSON.parse(body.toString());
    return { id: typeof id === 'string' ? id : undefined, channel: typeof type === 'string' ? type : undefined };
  } catch {
    return {};
  }
}

const SCHEMES: Record<Sender, Scheme> = {
  'standard-webhooks': {
    keyOf: (secret) => Buffer.from(secret.replace(/^whsec_/, ''), 'base64'),
    encoding: 'base64',
    claimOf: (header) => ({
      signatures: after('v1,', header('webhook-signature').split(' ')),
      prefix: `${header('webhook-id')}.${header('webhook-timestamp')}.`,
      timestamp: header('webhook-timestamp'),
    }),
    sendingOf: (header) => ({ id: header('webhook-id') }),
  },
  github: {
    keyOf: (secret) => secret,
    encoding: 'hex',
    claimOf: (header) => ({ signatures: after('sha256=', [header('x-hub-signature-256')]), prefix: '' }),
    sendingOf: (header) => ({ id: header('x-github-delivery'), channel: header('x-github-event') }),
  },
  stripe: {
    keyOf: (secret) => secret,
    encoding: 'hex',
    claimOf(header) {
      const parts = header('stripe-signature').split(',');
      const [timestamp = ''] = after('t=', parts);
      return { signatures: after('v1=', parts), prefix: `${timestamp}.`, timestamp };
    },
    sendingOf: (_header, body) => stripeEventOf(body),
  },
};

const refusal = (problem: string): Refusal => new Refusal('unauthenticated', problem);

function verify(scheme: Scheme, secret: string, headers: IncomingHttpHeaders, body: Buffer): Sending {
  const header: Header = (name) => headers[name]?.toString() ?? '';
  const { signatures, prefix, timestamp } = scheme.claimOf(header);
  // Node reads a header as Latin-1, so that gives its bytes back.
  const hmac = createHmac('sha256', scheme.keyOf(secret)).update(prefix, 'latin1').update(body);
  const expected = Buffer.from(hmac.digest(scheme.encoding));
  const given = signatures.map((signature) => Buffer.from(signature));
  if (!given.some((each) => each.length === expected.length && timingSafeEqual(each, expected))) {
    throw refusal(
      "The signature is missing or wrong. Check the source's verify and secret, and that no proxy changes the body.",
    );
  }
  if (timestamp !== undefined && !(Math.abs(Date.now() / 1000 - Number(timestamp)) <= WINDOW_SECONDS)) {
    throw refusal(`The signature's time is more than ${WINDOW_SECONDS} s from now. Check both clocks.`);
  }
  const { id, channel } = scheme.sendingOf(header, body);
  return { id: id || createHash('sha256').update(body).digest('hex'), channel: channel || undefined };
}

/** Requests that a sender signs, in place of showing an API key. */
export const webhookSource: Source = {
  problemWith(source, secret) {
    if (!secret) return 'source.secret is missing. Give the secret that the sender signs with.';
    const isStandard = source.type === 'webhook' && source.verify === 'standard-webhooks';
    const isBase64 = /^(whsec_)?[A-Za-z0-9+/]{8,}={0,2}$/.test(secret);
    return isStandard && !isBase64
      ? 'source.secret must be "whsec_" and then base64, as the sender shows it.'
      : undefined;
  },

  authenticate({ fields: { source, sourceSecret }, missingKeyId }, headers, body) {
    if (missingKeyId) throw new MissingKeyError(missingKeyId);
    if (source?.type !== 'webhook' || !sourceSecret)
      throw refusal('The publication has no secret to check a signature with.');
    return verify(SCHEMES[source.verify], sourceSecret, headers, body);
  },
};
