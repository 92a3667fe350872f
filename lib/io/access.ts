export interface Access {
  /** Stops the call and, for `openCube`, every later read. */
  signal?: AbortSignal;
  /** Called before any file is opened or folder listed, side files included. Throw to refuse; the error reaches the caller. */
  allowPath?: (path: string) => void | Promise<void>;
}
