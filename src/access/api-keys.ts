import { createHash, randomBytes } from 'node:crypto';
import type { Caller } from '../domain/access.js';
import { DEFAULT_NAMESPACE, namespaceOf } from '../domain/namespace.js';
import type { AccessCache } from './access-cache.js';
import type { Credentials } from './credentials.js';

/** Secret scanners can match `postrider_[0-9a-f]{64}`. */
const PREFIX = 'postrider_';
/** A stream of wrong keys causes no more queries than one in this time. */
const RECHECK_MILLIS = 100;

export const hashOf = (token: string): string => createHash('sha256').update(token).digest('base64');

export function newToken(prefix = PREFIX): { token: string; hash: string; hint: string } {
  const token = prefix + randomBytes(32).toString('hex');
  return { token, hash: hashOf(token), hint: token.slice(-4) };
}

export const looksLikeKey = (token: string): boolean => token.startsWith(PREFIX);

export interface KeyCheck {
  /** Undefined for a key that is unknown, revoked or expired. One that is known costs no query. */
  callerWith(token: string): Promise<Caller | undefined>;
  /** Writes down which keys have been used since the last call. */
  recordUse(): Promise<void>;
}

export function createKeyCheck(accessCache: AccessCache, credentials: Credentials): KeyCheck {
  const used = new Set<string>();
  return {
    async callerWith(token) {
      const hash = hashOf(token);
      // It may have been made a moment ago, on another instance.
      if (!accessCache.keyByHash(hash)) await accessCache.refresh(Date.now() - RECHECK_MILLIS);
      const key = accessCache.keyByHash(hash);
      if (!key || (key.expirationDate && key.expirationDate <= new Date())) return undefined;
      used.add(key.id);
      const scope = namespaceOf(key);
      const rights = [{ ...scope, role: key.role, codes: key.codes }];
      const home = key.namespace === '' ? DEFAULT_NAMESPACE : scope;
      return { principal: `key:${key.id}`, name: key.name, rights, home };
    },

    async recordUse() {
      const ids = [...used];
      if (ids.length > 0) await credentials.markKeysUsed(ids);
      for (const id of ids) used.delete(id);
    },
  };
}
