import type { EventHeader } from '../../client/index.js';
import { DELIVERY_COLUMNS } from './deliveries.js';
import { type ListOptions, periodOf, printList } from './lists.js';
import type { Session } from './session.js';
import { print, printJson, shownPayload } from './terminal/output.js';
import { printFields, printTable } from './terminal/table.js';
import { localTime, moment } from './terminal/words.js';

export interface EventOptions extends ListOptions {
  readonly eventType?: string[];
  readonly publication?: string[];
  readonly businessId?: string[];
  readonly channel?: string[];
  readonly customer?: string[];
  readonly scheduled?: boolean;
}

export function listEvents(session: Session, options: EventOptions): Promise<void> {
  const { eventType: eventTypeCode, publication: publicationCode, businessId, channel, scheduled = false } = options;
  const filter = {
    eventTypeCode,
    publicationCode,
    businessId,
    channel,
    customerCode: options.customer,
    scheduled,
    ...periodOf(options),
  };
  return printList<EventHeader>(session, options, {
    noun: 'events',
    items: (paging) => session.client.events.iterate({ ...filter, ...paging }),
    columns: {
      [scheduled ? 'DUE' : 'PUBLISHED']: (event) => localTime(event.creationDate),
      EVENT: (event) => event.id,
      'BUSINESS ID': (event) => event.businessId,
      'EVENT TYPE': (event) => event.eventTypeCode,
      PUBLICATION: (event) => event.publicationCode,
      CHANNEL: (event) => event.channel,
      CUSTOMER: (event) => event.customerCode,
    },
  });
}

export async function showEvent({ client, json }: Session, id: string): Promise<void> {
  const event = await client.events.get(id);
  if (json) return printJson(event);
  await printFields({
    Event: event.id,
    'Event type': event.eventTypeCode,
    Publication: event.publicationCode,
    'Business id': event.businessId,
    Channel: event.channel,
    Customer: event.customerCode,
    'Ordering key': event.orderingKey,
    'Schema version': event.schemaVersion,
    CloudEvent: event.cloudEvent && JSON.stringify(event.cloudEvent),
    [event.scheduled ? 'Due' : 'Published']: moment(event.creationDate),
    Expires: moment(event.expirationDate),
    Payload: shownPayload(event),
  });
  print();
  if ((await printTable(event.deliveries, DELIVERY_COLUMNS)) === 0) print('It has no deliveries.');
}
