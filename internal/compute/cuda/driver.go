//go:build cuda

package cuda

import (
	"errors"
	"fmt"

	"gorgonia.org/cu"
)

// What the embedded PTX needs.
const (
	oldestCUDA       = 12 // driver r525
	oldestCapability = 7
)

// Probe lists the cards. Its error is one line, with the cause and the cure;
// the result then holds as much as is known.
func Probe() (Driver, error) {
	var driver Driver
	if version := cu.Version(); version > 0 {
		driver.Major, driver.Minor = version/1000, version%1000/10
	}
	count, err := cu.NumDevices()
	if err == nil && count == 0 {
		err = cu.NoDevice
	}
	if err != nil {
		return driver, explain(err)
	}
	for ordinal := range count {
		card, err := describe(ordinal)
		if err != nil {
			return driver, fmt.Errorf("querying GPU %d: %w", ordinal, explain(err))
		}
		driver.Cards = append(driver.Cards, card)
	}
	if driver.Major < oldestCUDA {
		return driver, fmt.Errorf("the NVIDIA driver supports only CUDA %d.%d; install r525 or newer", driver.Major, driver.Minor)
	}
	return driver, nil
}

func describe(ordinal int) (card Card, err error) {
	device, err := cu.GetDevice(ordinal)
	if err != nil {
		return card, err
	}
	if card.Name, err = device.Name(); err != nil {
		return card, err
	}
	if card.Memory, err = device.TotalMem(); err != nil {
		return card, err
	}
	values, err := device.Attributes(cu.ComputeCapabilityMajor, cu.ComputeCapabilityMinor, cu.MultiprocessorCount)
	if err != nil {
		return card, err
	}
	card.Major, card.Minor, card.Multiprocessors = values[0], values[1], values[2]
	return card, nil
}

// pick returns a card that can run the kernels.
func pick(ordinal int) (Card, error) {
	driver, err := Probe()
	if err != nil {
		return Card{}, err
	}
	if ordinal < 0 || ordinal >= len(driver.Cards) {
		return Card{}, fmt.Errorf("there is no GPU %d: the driver shows %d, numbered from 0; `cenlmc-gpu doctor` lists them",
			ordinal, len(driver.Cards))
	}
	card := driver.Cards[ordinal]
	if card.Major < oldestCapability {
		return card, fmt.Errorf("GPU %d (%s) has compute capability %d.%d; use a card with %d.0 or newer",
			ordinal, card.Name, card.Major, card.Minor, oldestCapability)
	}
	return card, nil
}

// Codes that gorgonia.org/cu has no name for, written as offsets to take its error type.
const (
	stubLibrary       = cu.Success + 34
	deviceUnavailable = cu.Success + 46
	unsupportedPTX    = cu.Success + 222
)

const reportBug = "run `cenlmc-gpu doctor` and report its output as a bug"

var cures = map[error]string{
	cu.NoDevice:                   "the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES",
	cu.OutOfMemory:                "out of device memory; stop other programs on the card, or use fewer particles",
	cu.SystemDriverMismatch:       "the NVIDIA library and kernel module differ in version; reboot to finish the driver's update",
	cu.CompatNotSupportedOnDevice: "this card cannot use the CUDA compatibility package; take its folder off the library path",
	cu.SystemNotReady:             "the GPUs are not ready; check that nvidia-fabricmanager is running",
	cu.JitCompilerNotFound:        "the driver's PTX compiler is missing; install the package with libnvidia-ptxjitcompiler",
	cu.EccUncorrectable:           "the card's memory is faulty; check nvidia-smi -q, or use another card",
	cu.LaunchTimeout:              "the display's watchdog stopped a kernel; use a card that drives no display",
	cu.LaunchFailed:               "a kernel failed; " + reportBug,
	cu.IllegalAddress:             "a kernel used a bad address; " + reportBug,
	cu.InvalidPtx:                 "the driver could not compile the kernels; " + reportBug,
	cu.Unknown:                    "the NVIDIA driver failed; check nvidia-smi, and reload the nvidia_uvm module or reboot",
	stubLibrary:                   "libcuda.so.1 is the toolkit's stub; take its stubs folder off the library path",
	deviceUnavailable:             "the GPU is reserved by another process; wait, or choose another card",
	unsupportedPTX:                "the NVIDIA driver is too old for the kernels; install r525 or newer",
}

// explain turns a driver's error code into its cause and cure.
func explain(err error) error {
	if errors.Is(err, cu.FileNotFound) { // from link/forward.c
		return errors.New("no NVIDIA driver (libcuda.so.1 cannot be loaded); install r525 or newer, or give the container --gpus all")
	}
	code := cu.Success
	errors.As(err, &code)
	if cure, ok := cures[code]; ok {
		return fmt.Errorf("%s (CUDA error %d)", cure, int(code))
	}
	return fmt.Errorf("CUDA error %d, %w; %s", int(code), err, reportBug)
}
