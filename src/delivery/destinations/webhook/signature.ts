import { createHmac } from 'node:crypto';

const PREFIX = 'whsec_';
/** The sizes that Standard Webhooks sets for a symmetric key. */
const MIN_KEY_BYTES = 24;
const MAX_KEY_BYTES = 64;

export function signingSecretProblem(text: string): string | undefined {
  const key = Buffer.from(encodedKeyOf(text), 'base64');
  // Node skips what is not base64, while subscribers' libraries refuse it: the text must survive the round trip.
  const isWellFormed = text === PREFIX + key.toString('base64');
  if (isWellFormed && key.length >= MIN_KEY_BYTES && key.length <= MAX_KEY_BYTES) return undefined;
  return `signingSecret must be "${PREFIX}" and then ${MIN_KEY_BYTES} to ${MAX_KEY_BYTES} bytes in padded base64; leave it out to have one generated`;
}

export function encodedKeyOf(secret: string): string {
  return secret.slice(PREFIX.length);
}

/** The Standard Webhooks headers of one attempt, with a signature for each secret. */
export function signatureHeaders(id: string, body: Buffer, secrets: readonly string[]): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signatures = secrets.map((secret) => {
    const hmac = createHmac('sha256', Buffer.from(encodedKeyOf(secret), 'base64'));
    return `v1,${hmac.update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
  });
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures.join(' ') };
}
