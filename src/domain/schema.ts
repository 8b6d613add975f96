export const COMPATIBILITIES = [
  'BACKWARD',
  'BACKWARD_TRANSITIVE',
  'FORWARD',
  'FORWARD_TRANSITIVE',
  'FULL',
  'FULL_TRANSITIVE',
  'ALWAYS_COMPATIBLE',
  'ALWAYS_INCOMPATIBLE',
] as const;
export type Compatibility = (typeof COMPATIBILITIES)[number];

export const LARGEST_SCHEMA = { bytes: 100_000, subschemas: 1_000, depth: 32 };
export const MOST_SCHEMA_VERSIONS = 1_000;

/** One version of an event type's JSON Schema. */
export interface SchemaVersion {
  /** From 1. */
  readonly version: number;
  /** As it was given. */
  readonly text: string;
}
