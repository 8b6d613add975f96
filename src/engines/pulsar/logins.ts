import { readFileSync } from 'node:fs';
import { messageOf, StartError } from '../../domain/errors.js';
import { quoted } from '../../domain/text.js';
import { decodeText } from '../../platform/decode-text.js';
import type { FileSetting } from '../../platform/pem-file.js';
import type { Login } from './security.js';

/** `token` is asked anew for each admin call and connection, and when the broker finds the last one expired. */
export function tokenLogin(setting: string, token: () => Promise<string>): Login {
  return {
    method: 'token',
    setting,
    native: { kind: 'token', token },
    headers: async () => ({ authorization: `Bearer ${await token()}` }),
  };
}

/** The file is read at each use, so that whoever renews the token need only replace it. */
export function tokenFileLogin({ name, path }: FileSetting): Login {
  function read(): string {
    try {
      const token = decodeText(readFileSync(path), 'it').trim();
      if (!/^[\x21-\x7e]+$/.test(token)) throw new Error('it must hold one token, in ASCII and without spaces');
      return token;
    } catch (error) {
      throw new Error(`${name} is ${quoted(path)}, which cannot be used: ${messageOf(error)}`);
    }
  }

  try {
    read();
  } catch (error) {
    throw new StartError(`${messageOf(error)}.`);
  }
  return tokenLogin(name, async () => read());
}

export function basicLogin(username: string, password: string, method = 'basic'): Login {
  const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  return {
    method,
    setting: 'POSTRIDER_PULSAR_BASIC_*',
    native: { kind: 'basic', username, password },
    headers: async () => ({ authorization }),
  };
}
