/** One field of what a request has changed. `old` is missing for a new thing, and `new` for a deleted one. */
export interface Change {
  readonly field: string;
  readonly old?: unknown;
  readonly new?: unknown;
  /** The change is in a secret, so both values are left out. */
  readonly secret?: true;
}

/** Who changed what. It never holds a secret. */
export interface AuditEntry {
  readonly id: string;
  readonly date: string;
  /** Both null for the whole broker. */
  readonly tenant: string | null;
  readonly namespace: string | null;
  readonly principal: string;
  /** The name of an API key, also after it has been revoked. */
  readonly principalName: string | null;
  /** The route's `operationId`, such as `patchSubscription`. */
  readonly action: string;
  /** What it was about, the names of the `fields` that were sent, and the values of the harmless ones. */
  readonly details: Readonly<Record<string, unknown>>;
  /** Null for an action that edits nothing, such as a retry, and for entries of a release that kept no changes. */
  readonly changes: readonly Change[] | null;
  /** `unknown`: an engine or the process failed on the way, so the change may or may not have been made. */
  readonly outcome: 'done' | 'unknown';
}
