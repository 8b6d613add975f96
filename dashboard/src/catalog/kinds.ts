import type { Subscription } from '../../../src/client/index.js';
import { CLASS_TTL_FIELDS, DEFAULT_CONCURRENCY } from '../../../src/domain/catalog.js';
import { TIMED_ERROR_CLASSES } from '../../../src/domain/outcome.js';
import type { Catalog } from '../api/queries.js';
import { links } from '../shell/location.js';
import { ORDERINGS, REASONS, WORKFLOW_MODES } from '../text/wording.js';

// The three kinds of entry, and the form of each. The rules are the API's alone: a form sends what was typed.

/** A subscription has every field that the other kinds have. */
export type Entry = Pick<Subscription, 'code' | 'name' | 'active'> & Partial<Subscription>;

export interface FormField {
  readonly name: keyof Subscription;
  readonly label: string;
  readonly type?: 'flag' | 'seconds' | 'number' | 'secret' | 'headers' | 'pem' | 'eventType' | 'authMethod';
  /** A list to choose from, by value. */
  readonly choices?: Readonly<Record<string, string>>;
  /** What a new entry's form shows. */
  readonly byDefault?: string | boolean;
  readonly hint?: string;
  /** It cannot change once the entry exists. */
  readonly isFixed?: boolean;
}

export interface FormSection {
  readonly title: string;
  readonly about: string;
  readonly fields: readonly FormField[];
}

export interface Kind {
  readonly key: keyof Catalog;
  readonly path: string;
  readonly noun: string;
  readonly title: string;
  readonly about: string;
  readonly onDelete: string;
  readonly sections: readonly FormSection[];
  pageOf(code: string): string;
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

const SUBSCRIPTION_SECTIONS: FormSection[] = [
  {
    title: 'Subscription',
    about: 'It gets every event of its type that is published from now on.',
    fields: [
      CODE,
      NAME,
      { ...EVENT_TYPE, isFixed: true },
      { name: 'channel', label: 'Channel', hint: 'Empty: events of every channel.' },
      active('Off: its events are dead-lettered. To keep them waiting, pause it.'),
    ],
  },
  {
    title: 'Webhook',
    about: 'A secret reads back as *****. Leave that in place to keep it.',
    fields: [
      { name: 'webhookUrl', label: 'Webhook URL', hint: 'Each event is POSTed here.' },
      { name: 'webhookHeaders', label: 'Headers', type: 'headers', hint: 'One “name: value” on each line.' },
      { name: 'webhookContentType', label: 'Content type', hint: 'Empty: application/json.' },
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
        byDefault: 'always',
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

export const KINDS: readonly Kind[] = [
  {
    key: 'eventTypes',
    path: 'event-types',
    noun: 'event type',
    title: 'Event types',
    about: 'An event type is a stream of events that stay in order.',
    onDelete: 'Its topic in Pulsar goes with it. This cannot be undone.',
    sections: [
      {
        title: 'Event type',
        about: 'Events that must stay in order with each other share one.',
        fields: [CODE, NAME, active('Off: its events are accepted, and then dead-lettered.')],
      },
    ],
    pageOf: (code) => links.entry('event-types', code),
  },
  {
    key: 'publications',
    path: 'publications',
    noun: 'publication',
    title: 'Publications',
    about: 'A publication is the name under which a program publishes to an event type.',
    onDelete: 'Programs that publish with this code will be refused.',
    sections: [
      {
        title: 'Publication',
        about: 'A program gives its code with each event.',
        fields: [CODE, NAME, EVENT_TYPE, active('Off: its events are refused.')],
      },
    ],
    pageOf: (code) => links.entry('publications', code),
  },
  {
    key: 'subscriptions',
    path: 'subscriptions',
    noun: 'subscription',
    title: 'Subscriptions',
    about: 'A subscription sends each event of one type to a webhook.',
    onDelete: 'Its open deliveries are cancelled, and its backlog is gone. This cannot be undone.',
    sections: SUBSCRIPTION_SECTIONS,
    pageOf: links.subscription,
  },
];
