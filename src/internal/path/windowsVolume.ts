const VOLUME = /^(?:[a-z]:|[\\/]{2}[?.][\\/]UNC[\\/][^\\/]+[\\/][^\\/]+|[\\/]{2}[^\\/]+[\\/][^\\/]+)/i

/** The volume that a Windows path starts with (`C:`, `\\host\share`, `\\?\C:`, `\\?\UNC\host\share`), or "". */
export const windowsVolume = (path: string): string => VOLUME.exec(path)?.[0] ?? ""
