/** One way to address an event, such as a publication with a channel. Order is owed among the events of one address. */
export interface Address {
  /** The body of the request up to its payload. */
  readonly prefix: string;
  /** The index of the subscriber that gets these events. With a fan-out, the following ones get them too. */
  readonly firstSubscriber: number;
  /** Which of the route's subscribers are owed these events, counted from the first. Default: all. */
  readonly owed?: readonly number[];
  /** Addresses with the same group share one order, as the event types of a stream do. */
  readonly orderGroup?: number;
}

/** What one publisher sends: its events go to the addresses by turns. */
export interface Route {
  readonly addresses: readonly Address[];
  /** How many get each event. */
  readonly subscribers: number;
  /** Default: 1 KiB. */
  readonly payloadBytes?: number;
}

export function addressOf(fields: Record<string, string>, firstSubscriber = 0, payloadField = 'payload'): Address {
  const members = Object.entries(fields).map(([name, value]) => `"${name}":${JSON.stringify(value)},`);
  return { prefix: `{${members.join('')}"${payloadField}":`, firstSubscriber };
}

/**
 * Shares addresses with one subscriber each among publishers, so that all get about as many events. Where there are
 * enough, each has a single publisher, which comes back to it soon enough for its order to be checked.
 */
export function spread(addresses: readonly Address[], publishers: number): Route[] {
  return Array.from({ length: publishers }, (_, publisher) => {
    const first = publisher % addresses.length;
    const own =
      addresses.length < publishers
        ? [...addresses.slice(first), ...addresses.slice(0, first)]
        : addresses.filter((_, index) => index % publishers === publisher);
    return { addresses: own, subscribers: 1 };
  });
}
