import type { SampleEntry } from './catalog.js';
import { CUSTOMER_WEBHOOKS, WEBHOOKS_PATH } from './credentials.js';

export const SAMPLE_CUSTOMER = 'sample-shop';

const EVENT_TYPES = [
  {
    code: 'parcel.shipped',
    name: 'Parcel shipped',
    description: 'A parcel has left our warehouse, and the carrier has given it a tracking number.',
    example: { parcelId: 'p-1042', carrier: 'Swift Post', trackingNumber: 'SP482913055' },
  },
  {
    code: 'parcel.delivered',
    name: 'Parcel delivered',
    description: 'The carrier has handed a parcel over. It always follows the parcel.shipped of that parcel.',
    example: { parcelId: 'p-1042', signedBy: 'A. Okafor' },
  },
];

/** A customer with one endpoint, and the event types that it may choose from. Each has a publication of its own code. */
export function customerSample(subscriberUrl: string): SampleEntry[] {
  const endpoint = {
    code: `${SAMPLE_CUSTOMER}-tracking`,
    name: 'Order tracking',
    customerCode: SAMPLE_CUSTOMER,
    eventTypeCodes: EVENT_TYPES.map(({ code }) => code),
    webhookUrl: `${subscriberUrl}${WEBHOOKS_PATH}/${CUSTOMER_WEBHOOKS.working}`,
  };
  return [
    ...EVENT_TYPES.flatMap((type): SampleEntry[] => [
      { kind: 'eventType', input: { ...type, stream: 'parcels', forCustomers: true } },
      { kind: 'publication', input: { code: type.code, eventTypeCode: type.code } },
    ]),
    {
      kind: 'customer',
      input: { code: SAMPLE_CUSTOMER, name: 'Sample Shop', metadata: { email: 'dev@shop.example' } },
    },
    { kind: 'subscription', input: endpoint },
  ];
}
