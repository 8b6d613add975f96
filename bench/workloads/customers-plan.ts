// Who the customers are, which of their endpoints will fail, and what is published for them.
import { type Address, addressOf, type Route } from '../route.js';

export const EVENT_TYPES = 12;
/** A customer's first endpoint takes every type, and its second one the first so many. */
export const TYPES_OF_SECOND = 6;
export const FAULTS = ['refuses', 'answers500', 'hangs'] as const;
export type Fault = (typeof FAULTS)[number];

const MOST_ENDPOINTS = 2;
const ONE_FAILING_IN = 20;
/** Events that follow each other closely are the ones that could be reordered. */
const [ONE_BURST_IN, BURST] = [9, 3];

export interface PlannedEndpoint {
  /** Its index at the subscriber. */
  readonly index: number;
  readonly isSecond: boolean;
  /** What it does once the failures begin. Undefined if it stays healthy. */
  readonly fault: Fault | undefined;
}

export interface PlannedCustomer {
  readonly number: number;
  readonly code: string;
  readonly endpoints: readonly PlannedEndpoint[];
}

export interface PlannedEvent {
  readonly customer: PlannedCustomer;
  /** From 0 to 11. */
  readonly type: number;
}

/** The fault changes after three failing endpoints, so that each strikes first and second endpoints alike. */
const faultOf = (place: number): Fault | undefined =>
  place % ONE_FAILING_IN === 0 ? FAULTS[Math.floor(place / ONE_FAILING_IN / 3) % FAULTS.length] : undefined;

/** Every other customer has two endpoints. */
export function planCustomers(count: number): PlannedCustomer[] {
  let place = 0;
  return Array.from({ length: count }, (_, number) => ({
    number,
    code: `customer-${String(number).padStart(5, '0')}`,
    endpoints: Array.from({ length: MOST_ENDPOINTS - (number % 2) }, (_, own) => ({
      index: number * MOST_ENDPOINTS + own,
      isSecond: own > 0,
      fault: faultOf(place++),
    })),
  }));
}

export const isFailing = ({ endpoints }: PlannedCustomer): boolean => endpoints.some(({ fault }) => fault);

/** One event for each customer, of a type that all its endpoints take. */
export const reachingAll = (customers: readonly PlannedCustomer[]): PlannedEvent[] =>
  customers.map((customer) => ({ customer, type: customer.number % TYPES_OF_SECOND }));

/** One event for each customer, and three in a row for every ninth, of all types by turns. */
export const roundOf = (customers: readonly PlannedCustomer[]): PlannedEvent[] =>
  customers.flatMap((customer) =>
    Array.from({ length: customer.number % ONE_BURST_IN === 0 ? BURST : 1 }, (_, place) => ({
      customer,
      type: (Math.floor(customer.number / 2) + place) % EVENT_TYPES,
    })),
  );

function addressFor({ customer, type }: PlannedEvent, typeCodes: readonly string[]): Address {
  const isOwed = ({ fault, isSecond }: PlannedEndpoint): boolean => !fault && (!isSecond || type < TYPES_OF_SECOND);
  const fields = { publicationCode: typeCodes[type] ?? '', customerCode: customer.code };
  return {
    ...addressOf(fields, customer.number * MOST_ENDPOINTS),
    owed: customer.endpoints.flatMap((endpoint, own) => (isOwed(endpoint) ? own : [])),
    orderGroup: customer.number,
  };
}

/**
 * A route for each publisher, with an address for each of its events. A customer has one publisher, so its endpoints
 * are owed its events in that order. Only the endpoints that stay healthy are owed any.
 */
export function routesOf(events: readonly PlannedEvent[], typeCodes: readonly string[], publishers: number): Route[] {
  return Array.from({ length: publishers }, (_, publisher) => ({
    addresses: events
      .filter(({ customer }) => customer.number % publishers === publisher)
      .map((event) => addressFor(event, typeCodes)),
    subscribers: MOST_ENDPOINTS,
  })).filter(({ addresses }) => addresses.length > 0);
}
