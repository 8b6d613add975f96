/** Who changed what. It never holds a secret. */
export interface AuditEntry {
  readonly id: string;
  readonly date: string;
  /** Both null for the whole broker. */
  readonly tenant: string | null;
  readonly namespace: string | null;
  readonly principal: string;
  /** The route's `operationId`, such as `patchSubscription`. */
  readonly action: string;
  /** What it was about, the names of the `fields` that were sent, and the values of the harmless ones. */
  readonly details: Readonly<Record<string, unknown>>;
  /** `unknown`: an engine or the process failed on the way, so the change may or may not have been made. */
  readonly outcome: 'done' | 'unknown';
}
