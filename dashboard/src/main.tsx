import { createRoot } from 'react-dom/client';
import { App } from './shell/app.js';
import { applyTheme, storedTheme } from './shell/theme.js';
import './styles/index.css';

applyTheme(storedTheme());
const root = document.getElementById('dashboard');
if (root) createRoot(root).render(<App />);
