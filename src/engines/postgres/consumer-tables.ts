import { bigint, boolean, integer, pgTable, primaryKey, text, timestamp, uuid } from 'drizzle-orm/pg-core';
import { bytes, MOMENT, position } from './columns.js';

/** A stream has the id of its first event type, which gave the column its name. */
const streamId = () => uuid('event_type_id');

/** How far the router of each stream has come. */
export const topics = pgTable('topics', {
  streamId: streamId().primaryKey(),
  /** Of the last message that was routed. Null until the topic has been taken over from format 1. */
  position: position(),
  /** The latest of all messages that were routed. */
  lastPublishDate: timestamp(MOMENT),
  /** Retention may have removed the rows of routed events from before this date. */
  purgedDate: timestamp(MOMENT),
  /** Of the latest change to its event types or subscriptions, set by a trigger. A router with an older catalog cannot write. */
  catalogRevision: bigint({ mode: 'number' }).notNull().default(0),
  /** The only router that may write. Each one that connects sets an id of its own. */
  routerId: uuid(),
  takeoverDate: timestamp(MOMENT),
});

/** Where a queue stands, if its open deliveries do not tell. The positions are the topic's, without the prefix. */
export const bookmarks = pgTable(
  'bookmarks',
  {
    subscriptionId: uuid().notNull(),
    prefix: text().notNull().default(''),
    /** The topic's position when it was paused. */
    pausedPosition: position(),
    /** The events after the first position and up to the second have yet to be matched, for a change or for `startAt`. */
    rematchPosition: position(),
    rematchEnd: position(),
    /** Counts the changes, so that work for an earlier one is not taken for the latest. */
    changeCount: integer().notNull().default(0),
  },
  (t) => [primaryKey({ name: 'bookmarks_key', columns: [t.subscriptionId, t.prefix] })],
);

/** How many deliveries a subscription's `startAt` has given it. */
export const catchUps = pgTable('catch_ups', {
  subscriptionId: uuid().primaryKey(),
  total: integer().notNull().default(0),
});

/** Messages that are no events, until each subscription has its dead letter. */
export const unreadableMessages = pgTable(
  'unreadable_messages',
  {
    streamId: streamId().notNull(),
    position: position().notNull(),
    messageId: text().notNull(),
    data: bytes().notNull(),
    /** The stream's own id among them stands for the stream's dead letter. */
    subscriptionIds: uuid().array().notNull(),
  },
  (t) => [primaryKey({ name: 'unreadable_messages_key', columns: [t.streamId, t.position] })],
);

/** The live processes with the consumer role. Any of them deletes one that has gone, and so frees its slots. */
export const consumers = pgTable('consumers', {
  id: uuid().primaryKey(),
  leaseDate: timestamp(MOMENT).notNull(),
  /** It is starting, stopping or cut off from an engine, and gets no share while another instance is fit. */
  leaving: boolean().notNull().default(false),
  /** How many wake-ups it has sent. An instance that has received fewer looks for work in the log. */
  wakeupCount: bigint({ mode: 'number' }).notNull().default(0),
  /** Its last heartbeat, and the process of Postgres that took it. Without them, only the lease tells that it has gone. */
  heartbeatDate: timestamp(MOMENT),
  backendPid: integer(),
});

/** Which instance owns the topics and subscriptions of a slot. */
export const slots = pgTable('slots', {
  number: integer().primaryKey(),
  instanceId: uuid()
    .notNull()
    .references(() => consumers.id, { onDelete: 'cascade' }),
});

/** It gets its one row when no consumer of format 1 is left. From then on a trigger keeps those out of `instances`. */
export const takeover = pgTable('takeover', {
  format: integer().primaryKey(),
  date: timestamp(MOMENT).notNull().defaultNow(),
});

// Only processes of format 1 write to the next three, which must stay while one of them may run beside this release.

export const instances = pgTable('instances', {
  id: uuid().primaryKey(),
  leaseDate: timestamp(MOMENT).notNull(),
  leaving: boolean().notNull().default(false),
});

export const holds = pgTable('holds', {
  entryId: uuid().primaryKey(),
  instanceId: uuid()
    .notNull()
    .references(() => instances.id, { onDelete: 'cascade' }),
});

export const retentionMarks = pgTable('retention_marks', {
  entryId: uuid().primaryKey(),
  passedDate: timestamp(MOMENT).notNull(),
});
