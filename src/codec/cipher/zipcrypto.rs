//! PKWARE's traditional encryption (APPNOTE 6.1). Three keys are stirred by each byte of the password and then by each
//! decrypted byte.

pub(super) const HEADER_LEN: u64 = 12;

pub(in crate::codec) struct Keys([u32; 3]);

impl Keys {
    pub(super) fn unlock(password: &[u8], header: &[u8], check_byte: u8) -> Option<Self> {
        let mut keys = Self([0x1234_5678, 0x2345_6789, 0x3456_7890]);
        password.iter().for_each(|&byte| keys.stir(byte));
        let mut header = header.to_vec();
        keys.decrypt(&mut header);
        (header.last() == Some(&check_byte)).then_some(keys)
    }

    pub(super) fn decrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let seed = self.0[2] as u16 | 2;
            *byte ^= (seed.wrapping_mul(seed ^ 1) >> 8) as u8;
            self.stir(*byte);
        }
    }

    #[inline]
    fn stir(&mut self, byte: u8) {
        let [first, second, third] = &mut self.0;
        *first = crc_step(*first, byte);
        *second = second.wrapping_add(*first & 0xff).wrapping_mul(134_775_813).wrapping_add(1);
        *third = crc_step(*third, (*second >> 24) as u8);
    }
}

/// The CRC-32 register after one more byte, without the inversions that a whole CRC has at both ends.
#[inline]
fn crc_step(register: u32, byte: u8) -> u32 {
    const TABLE: [u32; 256] = {
        let (mut table, mut index) = ([0; 256], 0);
        while index < table.len() {
            let (mut value, mut bit) = (index as u32, 0);
            while bit < 8 {
                value = value >> 1 ^ (crate::format::CRC_POLYNOMIAL * (value & 1));
                bit += 1;
            }
            table[index] = value;
            index += 1;
        }
        table
    };
    register >> 8 ^ TABLE[usize::from(register as u8 ^ byte)]
}
