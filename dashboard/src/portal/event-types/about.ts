import type { EventType } from '../../../../src/client/index.js';
import { indentedJson } from '../../text/json-layout.js';

/** As indented JSON. Missing if the type has none. */
export const exampleOf = (type: EventType | undefined): string | undefined =>
  type?.example == null ? undefined : indentedJson(JSON.stringify(type.example));

/** The type's name, if that says more than its code. */
export const titleOf = ({ name, code }: EventType): string | undefined => (name === code ? undefined : name);

export function mentions({ code, name, description }: EventType, text: string): boolean {
  return [code, name, description].some((each) => each?.toLowerCase().includes(text.trim().toLowerCase()));
}
