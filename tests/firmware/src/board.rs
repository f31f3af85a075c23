//! The emulated board: its vector table, SysTick and exit status.

use core::panic::PanicInfo;

use cortex_m::{
    Peripherals,
    interrupt::InterruptNumber,
    peripheral::{SYST, syst::SystClkSource},
};
use cortex_m_semihosting::{debug, hprintln};

/// About how many SysTick cycles an instruction takes under `-icount shift=10`: 12.8 on the M3 and 16.4 on the M0.
pub const INSTRUCTION: u32 = 16;

unsafe extern "C" {
    fn DefaultHandler();
}

/// As many vectors as a Cortex-M0 has. cortex-m-rt's own table for the M3 would pad every image by 832 bytes.
#[unsafe(no_mangle)]
#[unsafe(link_section = ".vector_table.interrupts")]
static __INTERRUPTS: [unsafe extern "C" fn(); 32] = [DefaultHandler; 32];

/// An interrupt that only software raises. It runs `DefaultHandler`.
#[derive(Clone, Copy)]
pub struct SoftwareInterrupt;

// SAFETY: the number is constant, and in the vector table.
unsafe impl InterruptNumber for SoftwareInterrupt {
    fn number(self) -> u16 {
        20
    }
}

fn peripherals() -> Peripherals {
    // SAFETY: every use below is a plain write of a register that no handler writes meanwhile.
    unsafe { Peripherals::steal() }
}

/// Puts [`SoftwareInterrupt`] between the main code and SysTick, which then nests in it.
pub fn enable_software_interrupt() {
    // SAFETY: no critical section here relies on priorities or on a masked interrupt line.
    unsafe {
        peripherals().NVIC.set_priority(SoftwareInterrupt, 0x80);
        cortex_m::peripheral::NVIC::unmask(SoftwareInterrupt);
    }
}

/// Raises SysTick every `period` cycles, starting now.
pub fn start_systick(period: u32) {
    let mut systick = peripherals().SYST;
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(period - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
}

/// Sets the length of the periods that follow the present one.
pub fn set_next_period(period: u32) {
    peripherals().SYST.set_reload(period - 1);
}

pub fn stop_systick() {
    peripherals().SYST.disable_counter();
    cortex_m::peripheral::SCB::clear_pendst();
}

/// The cycles since SysTick's present period began.
pub fn cycles_into_period() -> u32 {
    SYST::get_reload() - SYST::get_current()
}

/// Prints what a test has shown, and ends the emulator.
pub fn pass(summary: core::fmt::Arguments<'_>) -> ! {
    hprintln!("{}", summary);
    exit(true)
}

/// Ends the emulator, with exit status 0 if `passed`.
pub fn exit(passed: bool) -> ! {
    loop {
        debug::exit(if passed { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

/// Prints a panic and fails.
pub fn report(panic: &PanicInfo<'_>) -> ! {
    cortex_m::interrupt::disable();
    hprintln!("{}", panic);
    exit(false)
}

/// Makes [`report`] the panic handler.
#[macro_export]
macro_rules! report_panics {
    () => {
        #[panic_handler]
        fn panic(panic: &core::panic::PanicInfo<'_>) -> ! {
            $crate::board::report(panic)
        }
    };
}

/// Declares a panic handler that formats nothing, but keeps alive whatever a panic would need to be formatted.
#[macro_export]
macro_rules! keep_panics {
    () => {
        #[panic_handler]
        fn panic(panic: &core::panic::PanicInfo<'_>) -> ! {
            core::hint::black_box(panic);
            $crate::board::exit(false)
        }
    };
}
