import type { Event } from '../domain/event.js';
import { keyIdOf, type Vault } from './vault.js';

// A payload is encrypted once, when it is published, into a JSON string. As that it passes through all three engines like
// any other payload, and it is opened only to call a subscriber or to show the event.

const ciphertextOf = (event: Event): string => event.payload.slice(1, -1);

export function encryptEvent(vault: Vault, event: Event): Event {
  return { ...event, payload: `"${vault.encrypt(event.payload, `event ${event.id}`)}"`, encrypted: true };
}

export function decryptEvent(vault: Vault, event: Event): Event {
  if (!event.encrypted) return event;
  return { ...event, payload: vault.decrypt(ciphertextOf(event), `event ${event.id}`), encrypted: undefined };
}

export function payloadKeyId(event: Event): string | undefined {
  return event.encrypted ? (keyIdOf(ciphertextOf(event)) ?? 'unknown') : undefined;
}
