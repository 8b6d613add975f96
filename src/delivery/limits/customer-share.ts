// With thousands of customers, hundreds of endpoints are dead at any time, and each is retried for days. So their retries
// have lines of their own, which are slower than the owner's and take nothing from those.

export const DEFAULT_CUSTOMER_RETRIES_PER_SECOND = 6;

/**
 * The setting is shared evenly by three lines: the starts of workflows, the first few retries of a delivery, and its
 * later ones. An endpoint that has just stumbled therefore does not wait behind those that have long been dead.
 */
export const perLine = (retriesPerSecond: number): number => Math.max(1, Math.floor(retriesPerSecond / 3));
