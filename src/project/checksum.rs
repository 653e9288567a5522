//! The SHA-256 of a source, as `sha256sum` prints it.

use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

/// `None` for a pipe, which cannot be read again, and for a file that cannot be read.
pub(crate) fn checksum_of_file(path: &Path) -> Option<String> {
    path.is_file().then(|| checksum(std::fs::File::open(path).ok()?))?
}

pub(crate) fn checksum(mut bytes: impl Read) -> Option<String> {
    let (mut sum, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    loop {
        match bytes.read(&mut buffer).ok()? {
            0 => return Some(sum.finalize().iter().map(|byte| format!("{byte:02x}")).collect()),
            count => sum.update(&buffer[..count]),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_that_of_fips_180() {
        let sum = super::checksum(&b"abc"[..]).unwrap();
        assert_eq!(sum, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    }
}
