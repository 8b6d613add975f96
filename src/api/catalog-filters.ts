import { text } from '../catalog/input.js';
import { channelKeyOf, type Entry } from '../domain/catalog.js';
import { takesType } from '../domain/type-patterns.js';
import { anyOf } from './paging.js';

// The filters of the catalog's lists and of the stats.

const search = text(1_000).optional().describe('A part of the code or the name, in any case');
const eventTypeCode = anyOf(text(100)).describe('Only those of this event type, also by a pattern');
const stream = anyOf(text(100)).describe('Only those of this stream');
const channel = anyOf(text(255)).describe('Only those that are set to this channel, in any case');

export const ENTRY_FILTERS = {
  eventType: { search, stream },
  publication: { search, eventTypeCode },
  subscription: { search, eventTypeCode, channel },
};

interface EntryFilter {
  readonly search?: string;
  readonly eventTypeCode?: readonly string[];
  readonly stream?: readonly string[];
  readonly channel?: readonly string[];
}

/** Keeps the order of the entries. */
export function matching<Found extends Entry>(entries: readonly Found[], filter: EntryFilter): Found[] {
  const part = filter.search?.toLowerCase();
  const channelKeys = filter.channel?.map(channelKeyOf);
  return entries.filter(({ code, stream, fields }) => {
    if ('eventTypeCode' in fields && filter.eventTypeCode?.some((each) => takesType(fields, each)) === false)
      return false;
    if (stream && filter.stream?.includes(stream.code) === false) return false;
    if (channelKeys && 'channel' in fields && !channelKeys.includes(channelKeyOf(fields.channel))) return false;
    return !part || code.toLowerCase().includes(part) || fields.name.toLowerCase().includes(part);
  });
}
