// To renew, run scripts/pin-engines.ts.
import type { PinnedFile } from './download.js';

export const PINNED_TEMURIN: Record<string, PinnedFile> = {
  'linux-x64': {
    url: 'https://github.com/adoptium/temurin25-binaries/releases/download/jdk-25.0.4.1%2B1/OpenJDK25U-jre_x64_linux_hotspot_25.0.4.1_1.tar.gz',
    sha256: '1731a34baadec5479258ea0202e4d5d865d2efeee60cb0c7d7eb056fe96ca219',
  },
  'linux-arm64': {
    url: 'https://github.com/adoptium/temurin25-binaries/releases/download/jdk-25.0.4.1%2B1/OpenJDK25U-jre_aarch64_linux_hotspot_25.0.4.1_1.tar.gz',
    sha256: '34828cbb93ed31c281c84ecb31ddab655d11a802f263c1fc019d42e9e0230fed',
  },
  'darwin-x64': {
    url: 'https://github.com/adoptium/temurin25-binaries/releases/download/jdk-25.0.4.1%2B1/OpenJDK25U-jre_x64_mac_hotspot_25.0.4.1_1.tar.gz',
    sha256: '099cbc182af99ab454991a4230f0bdbf2b2ee3f61ce462d637aceaa12709380d',
  },
  'darwin-arm64': {
    url: 'https://github.com/adoptium/temurin25-binaries/releases/download/jdk-25.0.4.1%2B1/OpenJDK25U-jre_aarch64_mac_hotspot_25.0.4.1_1.tar.gz',
    sha256: '5b02bcc908da092e7e00b9772d4f9bbb87f44a60b7c90f7cf5a91a1d98f37e1b',
  },
};
