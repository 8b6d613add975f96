import { text } from '../catalog/input.js';
import { channelKeyOf, type Entry } from '../domain/catalog.js';

// The filters of the catalog's lists and of the stats.

const search = text(1_000).optional().describe('A part of the code or the name, in any case');
const eventTypeCode = text(100).optional().describe('Only those of this event type');
const channel = text(255).optional().describe('Only those that are set to this channel, in any case');

export const ENTRY_FILTERS = {
  eventType: { search },
  publication: { search, eventTypeCode },
  subscription: { search, eventTypeCode, channel },
};

interface EntryFilter {
  readonly search?: string;
  readonly eventTypeCode?: string;
  readonly channel?: string;
}

/** Keeps the order of the entries. */
export function matching<Found extends Entry>(entries: readonly Found[], filter: EntryFilter): Found[] {
  const part = filter.search?.toLowerCase();
  const channelKey = channelKeyOf(filter.channel);
  return entries.filter(({ code, fields }) => {
    if (filter.eventTypeCode && 'eventTypeCode' in fields && fields.eventTypeCode !== filter.eventTypeCode)
      return false;
    if (channelKey && 'channel' in fields && channelKeyOf(fields.channel) !== channelKey) return false;
    return !part || code.toLowerCase().includes(part) || fields.name.toLowerCase().includes(part);
  });
}
