import { type EntryKind, type EventTypeFields, type FieldsOf, isSubscription } from '../domain/catalog.js';
import { type Namespace, namespaceOf } from '../domain/namespace.js';
import { NOTICE_STREAM, NOTICE_TYPES } from '../domain/notice.js';
import { takesEventType } from '../domain/type-patterns.js';
import type { EntryName } from './writes.js';

// The types of the notices are event types like any other, which the API does not show. A namespace gets them with the
// first subscription that takes one, so until then it has no topic for them, and its log holds no notice.

export const NOTICE_TYPE_FIELDS: EventTypeFields = {
  name: 'Notice',
  active: true,
  stream: NOTICE_STREAM,
  schemaCompatibility: 'BACKWARD',
  latestSchema: null,
};

export const noticeTypeNames = (at: Namespace): EntryName[] =>
  NOTICE_TYPES.map((code) => ({ ...namespaceOf(at), kind: 'eventType', code }));

export const takesNotices = (fields: FieldsOf[EntryKind]): boolean =>
  isSubscription(fields) && NOTICE_TYPES.some((code) => takesEventType(fields, { code }));
