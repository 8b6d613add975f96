/** In `sessionStorage`, so that it survives a reload and goes with the tab. Empty: the browser says who it is. */
export const TOKEN_KEY = 'postrider-token';
