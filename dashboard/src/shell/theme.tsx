import { Monitor, Moon, Sun } from 'lucide-react';
import { useState } from 'react';
import { IconButton } from '../parts/button.js';

const THEME_KEY = 'postrider-theme';
const THEMES = {
  system: { icon: Monitor, next: 'dark' },
  dark: { icon: Moon, next: 'light' },
  light: { icon: Sun, next: 'system' },
} as const;
type Theme = keyof typeof THEMES;

export function storedTheme(): Theme {
  const stored = localStorage.getItem(THEME_KEY);
  return stored === 'dark' || stored === 'light' ? stored : 'system';
}

export function applyTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
}

export function ThemeButton() {
  const [theme, setTheme] = useState(storedTheme);
  const { icon, next } = THEMES[theme];

  function change(): void {
    localStorage.setItem(THEME_KEY, next);
    applyTheme(next);
    setTheme(next);
  }

  return <IconButton icon={icon} label={`Theme: ${theme}. Change to ${next}`} onClick={change} />;
}
