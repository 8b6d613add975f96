import { ListFilter, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { changeFilters, type Filters, useFilters } from '../shell/location.js';
import { Button } from './button.js';
import { ChoiceField, type Choices, Field, TimeField } from './field.js';

// Each control here is one parameter of the URL, and has no other memory.

/** The named filters that are set. The API refuses a parameter that it does not know, and judges the values. */
export function useLogFilter<Filter>(names: readonly (keyof Filter & string)[]): Filter {
  const filters = useFilters();
  return Object.fromEntries(
    [...names, 'cursor'].flatMap((name) => (filters[name] ? [[name, filters[name]]] : [])),
  ) as Filter;
}

/** On a phone the filters would fill the screen, so there they are folded away at first. */
export function FilterBar({ names, children }: { names: readonly string[]; children: ReactNode }) {
  const filters = useFilters();
  const [isUnfolded, setIsUnfolded] = useState(false);
  const count = names.filter((name) => filters[name]).length;
  const cleared: Filters = Object.fromEntries(names.map((name) => [name, undefined]));
  return (
    <div className="filters">
      <Button icon={ListFilter} aria-expanded={isUnfolded} onClick={() => setIsUnfolded(!isUnfolded)}>
        Filters{count > 0 && ` (${count})`}
      </Button>
      {children}
      <Button icon={X} disabled={count === 0} onClick={() => changeFilters(cleared)}>
        Clear
      </Button>
    </div>
  );
}

interface FilterProps {
  readonly name: string;
  readonly label: string;
}

export function ChoiceFilter({ name, ...field }: FilterProps & { choices: Choices; none?: string }) {
  const value = useFilters()[name];
  return <ChoiceField none="Any" {...field} value={value} onChange={(next) => changeFilters({ [name]: next })} />;
}

interface ExactFilterProps extends FilterProps {
  /** For a value that may have been published with a space at an end. */
  readonly keepsSpaces?: boolean;
  readonly placeholder?: string;
}

/** The log matches whole values, so this applies on Enter or on leaving the field, and not at each key. */
export function ExactFilter({ name, label, keepsSpaces, placeholder = 'Any' }: ExactFilterProps) {
  const value = useFilters()[name] ?? '';
  const [draft, setDraft] = useState<string>();

  function apply(): void {
    const text = keepsSpaces && draft?.trim() ? draft : draft?.trim();
    if (text !== undefined && text !== value) changeFilters({ [name]: text });
    setDraft(undefined);
  }

  return (
    <Field label={label}>
      {(control) => (
        <input
          {...control}
          placeholder={placeholder}
          value={draft ?? value}
          onChange={({ target }) => setDraft(target.value)}
          onKeyDown={({ key }) => key === 'Enter' && apply()}
          onBlur={apply}
        />
      )}
    </Field>
  );
}

export function TimeFilter({ name, label }: FilterProps) {
  const value = useFilters()[name];
  const [draft, setDraft] = useState<string>();

  // Typing 2026 passes through the years 0002, 0020 and 0202, which the API would refuse.
  function onChange(next: string): void {
    const isUnfinished = next.startsWith('0');
    setDraft(isUnfinished ? next : undefined);
    if (!isUnfinished) changeFilters({ [name]: next }, { replace: true });
  }

  return <TimeField label={label} value={draft ?? value} onChange={onChange} />;
}

/** `useSearchText` gives its text for the API, and `useTextMatch` its test for a list that the page holds whole. */
export function TextFilter({ label }: { label: string }) {
  return (
    <input
      type="search"
      className="text-filter"
      aria-label={label}
      placeholder={label}
      value={useFilters().text ?? ''}
      onChange={({ target }) => changeFilters({ text: target.value }, { replace: true })}
    />
  );
}

export const useSearchText = (): string | undefined => useFilters().text?.trim() || undefined;

export function useTextMatch(): (...texts: (string | undefined)[]) => boolean {
  const wanted = useSearchText()?.toLowerCase() ?? '';
  return (...texts) => texts.some((text) => text?.toLowerCase().includes(wanted));
}
