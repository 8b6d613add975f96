import { Search } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { goTo, links } from '../shell/location.js';

export function SearchBox() {
  const input = useRef<HTMLInputElement>(null);

  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent): void {
      const isTyping =
        event.target instanceof Element && event.target.matches('input:not([type=checkbox]), textarea, select');
      if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      input.current?.focus();
    }
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);

  function search(form: FormData): void {
    const text = String(form.get('text'));
    if (text.trim()) goTo(links.search(text));
  }

  return (
    <search className="search-box">
      <form action={search}>
        <Search />
        <input
          ref={input}
          name="text"
          type="search"
          aria-label="Find any id"
          placeholder="Find any id"
          aria-keyshortcuts="/"
          autoComplete="off"
        />
        <kbd>/</kbd>
      </form>
    </search>
  );
}
