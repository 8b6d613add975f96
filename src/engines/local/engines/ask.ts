import { Client } from 'undici';
import { LOOPBACK } from '../ports.js';

/** A GET to a local engine, past any proxy. It has no time limit but the signal. */
export async function ask(port: number, path: string, signal: AbortSignal): Promise<{ status: number; text: string }> {
  const client = new Client(`http://${LOOPBACK}:${port}`, { headersTimeout: 0, bodyTimeout: 0 });
  try {
    const { statusCode, body } = await client.request({ method: 'GET', path, signal });
    return { status: statusCode, text: await body.text() };
  } finally {
    await client.destroy();
  }
}
