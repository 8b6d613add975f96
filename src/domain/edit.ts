/** Lets the caller of an editor take part in a change. `undefined` stands for a thing that does not exist. */
export interface EditHooks<Thing> {
  /** Throws to refuse the change. What it has seen is what the change replaces, whoever else is writing. */
  check(existing: Thing | undefined): void;
  /** The change is stored, even if a later step fails. */
  onStored(before: Thing | undefined, after: Thing | undefined): void;
}
