import type { EventType, Publication, Subscription } from '../../../src/client/index.js';
import { CLASS_TTL_FIELDS, DEFAULT_CONCURRENCY } from '../../../src/domain/catalog.js';
import { TIMED_ERROR_CLASSES } from '../../../src/domain/outcome.js';
import { COMPATIBILITIES } from '../../../src/domain/schema.js';
import { FORMATS, ORDERINGS, REASONS, SENDERS, SUBSCRIPTION_TYPES, WORKFLOW_MODES } from '../text/wording.js';

// The form of each kind of entry. The rules are the API's alone: a form sends what was typed.

export type Entry = Pick<Subscription, 'code' | 'name' | 'active'> & Partial<EventType & Publication & Subscription>;

/** What the controls hold, by the name of the field. */
export type FormValues = Readonly<Record<string, string | boolean>>;

export interface FormField {
  readonly name: keyof Entry | `source.${'type' | 'topic' | 'verify' | 'secret'}`;
  readonly label: string;
  readonly type?: 'flag' | 'seconds' | 'number' | 'secret' | 'headers' | 'pem' | 'eventType' | 'authMethod' | 'filter';
  /** A list to choose from, by value. */
  readonly choices?: readonly string[] | Readonly<Record<string, string>>;
  /** What a new entry's form shows. */
  readonly byDefault?: string | boolean;
  readonly hint?: string;
  /** It cannot change once the entry exists. */
  readonly isFixed?: boolean;
  /** Otherwise it is neither shown nor sent. */
  readonly when?: (values: FormValues) => boolean;
}

export interface FormSection {
  readonly title: string;
  readonly about: string;
  readonly fields: readonly FormField[];
  readonly when?: FormField['when'];
}

const CODE: FormField = {
  name: 'code',
  label: 'Code',
  hint: 'Letters, digits and . _ - It cannot change.',
  isFixed: true,
};
const NAME: FormField = { name: 'name', label: 'Name', hint: 'Empty: the code.' };
const EVENT_TYPE: FormField = { name: 'eventTypeCode', label: 'Event type', type: 'eventType' };
const active = (hint: string): FormField => ({ name: 'active', label: 'Active', type: 'flag', byDefault: true, hint });

const is = (name: FormField['name'], value: string) => (values: FormValues) => values[name] === value;
const TOPIC_HINT = 'A name in this namespace, or persistent://tenant/namespace/name.';

export const EVENT_TYPE_SECTIONS: FormSection[] = [
  {
    title: 'Event type',
    about: 'Events that must stay in order with each other share one.',
    fields: [
      CODE,
      NAME,
      {
        name: 'schemaCompatibility',
        label: 'Schema compatibility',
        choices: COMPATIBILITIES,
        byDefault: 'BACKWARD',
        hint: 'Backward: a new schema accepts all that the latest did. Forward: the reverse.',
      },
      active('Off: its events are accepted, and then dead-lettered.'),
    ],
  },
];

export const PUBLICATION_SECTIONS: FormSection[] = [
  {
    title: 'Publication',
    about: 'A program gives its code with each event.',
    fields: [CODE, NAME, EVENT_TYPE, active('Off: its events are refused.')],
  },
  {
    title: 'Source',
    about: 'Events can also come from a Pulsar topic, or from a sender that signs its webhooks.',
    fields: [
      {
        name: 'source.type',
        label: 'Source',
        choices: { '': 'None', webhook: 'Inbound webhook', pulsar: 'Pulsar topic' },
      },
      { name: 'source.topic', label: 'Topic', hint: TOPIC_HINT, isFixed: true, when: is('source.type', 'pulsar') },
      {
        name: 'source.verify',
        label: 'Sender',
        choices: SENDERS,
        byDefault: 'standard-webhooks',
        hint: 'It posts to /publications/{code}/events.',
        when: is('source.type', 'webhook'),
      },
      {
        name: 'source.secret',
        label: 'Sender’s secret',
        type: 'secret',
        hint: 'It reads back as *****. Leave that in place to keep it.',
        when: is('source.type', 'webhook'),
      },
    ],
  },
];

export const SUBSCRIPTION_SECTIONS: FormSection[] = [
  {
    title: 'Subscription',
    about: 'It gets every event of its type that is published from now on.',
    fields: [
      CODE,
      NAME,
      { ...EVENT_TYPE, isFixed: true },
      { name: 'channel', label: 'Channel', hint: 'Empty: events of every channel.' },
      active('Off: its events are dead-lettered. To keep them waiting, pause it.'),
      { name: 'filter', label: 'Filter', type: 'filter', hint: 'In CEL: payload.total > 100. Empty: every event.' },
    ],
  },
  {
    title: 'Destination',
    about: 'Where its events go, and in which form.',
    fields: [
      { name: 'type', label: 'Kind', choices: SUBSCRIPTION_TYPES, byDefault: 'webhook', isFixed: true },
      { name: 'format', label: 'Format', choices: FORMATS, byDefault: 'envelope' },
      { name: 'topic', label: 'Topic', hint: TOPIC_HINT, when: is('type', 'pulsar') },
      {
        name: 'readTimeoutInSeconds',
        label: 'Seconds of a lease',
        type: 'seconds',
        hint: 'Empty: 30.',
        when: is('type', 'pull'),
      },
    ],
  },
  {
    title: 'Webhook',
    when: is('type', 'webhook'),
    about: 'A secret reads back as *****. Leave that in place to keep it.',
    fields: [
      { name: 'webhookUrl', label: 'Webhook URL', hint: 'Each event is POSTed here.' },
      { name: 'webhookHeaders', label: 'Headers', type: 'headers', hint: 'One “name: value” on each line.' },
      { name: 'webhookContentType', label: 'Content type', hint: 'Empty: the format’s own.' },
      {
        name: 'readTimeoutInSeconds',
        label: 'Seconds to answer',
        type: 'seconds',
        hint: 'Empty: the broker’s default.',
      },
      { name: 'signingSecret', label: 'Signing secret', type: 'secret', hint: 'whsec_… Generated if you give none.' },
      { name: 'secret', label: 'Body secret', type: 'secret', hint: 'Echoed in each webhook’s body.' },
    ],
  },
  {
    title: 'Order and pace',
    about: 'What waits for what, and how much the subscriber gets at once.',
    fields: [
      {
        name: 'ordering',
        label: 'Ordering',
        choices: ORDERINGS,
        byDefault: 'strict',
        hint: 'An event that is being retried holds up those that must follow it.',
      },
      {
        name: 'workflowMode',
        label: 'Workflow',
        choices: WORKFLOW_MODES,
        hint: 'Without one a delivery is much quicker, and Temporal does not show it.',
      },
      {
        name: 'maxConcurrency',
        label: 'Most calls at once',
        type: 'number',
        hint: `Empty: ${DEFAULT_CONCURRENCY} first attempts. Strict ordering makes one at a time.`,
      },
      { name: 'maxDeliveriesPerSecond', label: 'Most calls a second', type: 'number', hint: 'Empty: no limit.' },
      {
        name: 'replicated',
        label: 'Replicated',
        type: 'flag',
        hint: 'For a geo-replicated Pulsar: its other clusters learn how far this has come.',
      },
    ],
  },
  {
    title: 'Authentication',
    when: is('type', 'webhook'),
    about: 'How Postrider proves to the subscriber who is calling.',
    fields: [
      { name: 'authMethod', label: 'Method', type: 'authMethod' },
      { name: 'authClientId', label: 'Client id', hint: 'The user name, for Basic.' },
      { name: 'authClientSecret', label: 'Client secret', type: 'secret', hint: 'The password, for Basic.' },
      { name: 'authTokenEndpoint', label: 'Token endpoint', hint: 'For OAuth2. Empty: the broker-wide client.' },
      { name: 'authScope', label: 'Scope', hint: 'For OAuth2.' },
    ],
  },
  {
    title: 'TLS',
    when: is('type', 'webhook'),
    about: 'For a subscriber with a private authority, or one that asks for a client certificate. All in PEM.',
    fields: [
      { name: 'tlsCa', label: 'Authorities', type: 'pem', hint: 'Trusted in place of the public ones.' },
      { name: 'tlsClientCertificate', label: 'Client certificate', type: 'pem', hint: 'Followed by its chain.' },
      { name: 'tlsClientKey', label: 'Client key', type: 'pem', hint: 'Without a passphrase. It reads back as *****.' },
    ],
  },
  {
    title: 'Times to live',
    about: 'For how many seconds each class of error is retried. Empty: the broker’s default.',
    fields: TIMED_ERROR_CLASSES.map((each) => ({
      name: CLASS_TTL_FIELDS[each],
      label: REASONS[each],
      type: 'seconds',
    })),
  },
];
