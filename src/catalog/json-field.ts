import { z } from 'zod';

const DEEPEST = 32;

/** Why the value cannot be kept as it was sent, as the end of a sentence that begins with the field. */
function problemIn(value: unknown, depth: number): string | undefined {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return 'holds a number beyond 2^53, which would be rounded. Write it as a string';
  }
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth >= DEEPEST) return `must be nested at most ${DEEPEST} levels deep`;
  for (const part of Object.values(value)) {
    const problem = problemIn(part, depth + 1);
    if (problem) return problem;
  }
  return undefined;
}

/** A field that takes any JSON value. Its size counts without white space. */
export function jsonField(maxBytes: number): z.ZodOptional<z.ZodUnknown> {
  return z
    .unknown()
    .superRefine((value, context) => {
      const problem =
        problemIn(value, 0) ??
        (Buffer.byteLength(JSON.stringify(value ?? null)) > maxBytes && `must be at most ${maxBytes} bytes of JSON`);
      if (problem) context.addIssue(problem);
    })
    .optional();
}
