import {
  CLASS_TTL_FIELDS,
  credentialsOf,
  type Entry,
  type EntryKind,
  type EventTypeFields,
  type FieldsOf,
  formerSecretsAt,
  isKind,
  type PublicationFields,
  type SubscriptionFields,
  tlsOf,
} from '../domain/catalog.js';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import type { AddressGuard } from '../webhook/address-guard.js';
import { credentialsProblem } from '../webhook/auth/methods.js';
import { isHeaderValue } from '../webhook/headers.js';
import { generateSigningSecret, signingSecretProblem } from '../webhook/signature.js';
import { tlsProblem } from '../webhook/tls-settings.js';
import type { EntryInput } from './input.js';
import { unmask, unmaskHeaders } from './secrets.js';

export interface FieldDependencies {
  readonly guard: AddressGuard;
  readonly hasBrokerClient: boolean;
}

function required(field: string, value: string | null | undefined, what: string): string {
  if (value) return value;
  throw new Refusal('invalid', `${field} is missing. Give ${what}.`);
}

function eventTypeFields(code: string, input: EntryInput): EventTypeFields {
  return { name: input.name || code, active: input.active ?? true };
}

function publicationFields(code: string, input: EntryInput): PublicationFields {
  const eventTypeCode = required('eventTypeCode', input.eventTypeCode, 'the code of an event type');
  return { ...eventTypeFields(code, input), eventTypeCode };
}

function subscriptionFields(code: string, input: EntryInput, stored?: SubscriptionFields): SubscriptionFields {
  const secret = (field: 'authClientSecret' | 'secret' | 'signingSecret' | 'tlsClientKey'): string | null =>
    input[field] ? unmask(field, input[field], stored?.[field]) : null;
  const { connection, readTimeout, server5xx, client4xx, auth401Or403 } = CLASS_TTL_FIELDS;
  const signingSecret = secret('signingSecret') ?? stored?.signingSecret ?? generateSigningSecret();
  // Setting another secret ends every overlap, which is the way out when one has leaked.
  const former = stored?.signingSecret === signingSecret ? formerSecretsAt(stored, Date.now()) : [];
  return {
    ...publicationFields(code, input),
    paused: input.paused ?? false,
    channel: input.channel || null,
    webhookUrl: required('webhookUrl', input.webhookUrl, 'the URL that events are POSTed to'),
    webhookContentType: input.webhookContentType || null,
    webhookHeaders: unmaskHeaders(input.webhookHeaders, stored?.webhookHeaders),
    authMethod: input.authMethod?.trim().toLowerCase() || null,
    authClientId: input.authClientId || null,
    authClientSecret: secret('authClientSecret'),
    authScope: input.authScope || null,
    authTokenEndpoint: input.authTokenEndpoint || null,
    secret: secret('secret'),
    [connection]: input[connection] ?? null,
    [readTimeout]: input[readTimeout] ?? null,
    [server5xx]: input[server5xx] ?? null,
    [client4xx]: input[client4xx] ?? null,
    [auth401Or403]: input[auth401Or403] ?? null,
    readTimeoutInSeconds: input.readTimeoutInSeconds || null,
    ordering: input.ordering ?? 'strict',
    workflowMode: input.workflowMode ?? 'always',
    maxConcurrency: input.maxConcurrency ?? null,
    maxDeliveriesPerSecond: input.maxDeliveriesPerSecond ?? null,
    replicated: input.replicated ?? false,
    signingSecret,
    formerSigningSecrets: former.length > 0 ? former : null,
    tlsCa: input.tlsCa || null,
    tlsClientCertificate: input.tlsClientCertificate || null,
    tlsClientKey: secret('tlsClientKey'),
  };
}

async function checkSubscription(
  { guard, hasBrokerClient }: FieldDependencies,
  fields: SubscriptionFields,
  stored?: SubscriptionFields,
): Promise<void> {
  if (stored && stored.eventTypeCode !== fields.eventTypeCode) {
    const now = quoted(stored.eventTypeCode);
    throw new Refusal('conflict', `eventTypeCode is ${now} and cannot change. Create another subscription.`);
  }
  if (!isHeaderValue(fields.webhookContentType ?? '')) {
    throw new Refusal(
      'invalid',
      'webhookContentType holds a line break or another character that no header can carry.',
    );
  }
  const headers = Object.fromEntries(fields.webhookHeaders?.entries ?? []);
  const problem =
    credentialsProblem(credentialsOf(fields), { hasBrokerClient, headers }) ??
    signingSecretProblem(fields.signingSecret) ??
    tlsProblem(tlsOf(fields), stored && tlsOf(stored));
  if (problem) throw new Refusal('invalid', problem);

  // A URL that stays is not judged again, or a subscription that has become forbidden could not even be switched off.
  for (const field of ['webhookUrl', 'authTokenEndpoint'] as const) {
    const url = fields[field];
    const urlProblem = url !== null && url !== stored?.[field] && (await guard.problemWith(url));
    if (urlProblem) throw new Refusal('invalid', `${field}: ${urlProblem}`);
  }
}

/** What to store for a request: defaults filled in, masks replaced, and all of it checked. */
export async function fieldsOf(
  dependencies: FieldDependencies,
  { kind, code }: { readonly kind: EntryKind; readonly code: string },
  input: EntryInput,
  existing: Entry | undefined,
): Promise<FieldsOf[EntryKind]> {
  if (kind === 'eventType') return eventTypeFields(code, input);
  if (kind === 'publication') return publicationFields(code, input);
  const stored = existing && isKind(existing, 'subscription') ? existing.fields : undefined;
  const fields = subscriptionFields(code, input, stored);
  await checkSubscription(dependencies, fields, stored);
  return fields;
}
