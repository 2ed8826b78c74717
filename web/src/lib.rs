//! Hands `zipfix::page` to JavaScript. Structured values cross as JSON, whose types are in script/protocol.ts.

use serde::Serialize;
use wasm_bindgen::prelude::{JsError, wasm_bindgen};
use zipfix::page;

#[wasm_bindgen(raw_module = "./progress.js")]
extern "C" {
    #[wasm_bindgen(js_name = reportProgress)]
    fn report_progress(stage: &str, fraction: f64);
}

fn json(value: &impl Serialize) -> Result<String, JsError> {
    Ok(serde_json::to_string(value)?)
}

/// The profiles and the limits.
#[wasm_bindgen]
pub fn catalogue() -> Result<String, JsError> {
    json(&page::catalogue())
}

/// The report on a file that is too large even to read, if it is.
#[wasm_bindgen]
pub fn oversize(name: &str, size: f64, options: &str) -> Result<Option<String>, JsError> {
    page::oversize(name, size as u64, &serde_json::from_str(options)?).as_ref().map(json).transpose()
}

/// One file, checked and, where it needs that, fixed.
#[wasm_bindgen]
pub struct Examination(page::Examination);

#[wasm_bindgen]
impl Examination {
    #[wasm_bindgen(constructor)]
    pub fn new(name: &str, bytes: Vec<u8>, options: &str) -> Result<Self, JsError> {
        Ok(Self(page::Examination::new(name, bytes, &serde_json::from_str(options)?, &report_progress)))
    }

    pub fn report(&self) -> Result<String, JsError> {
        json(self.0.report())
    }

    #[wasm_bindgen(js_name = takeOutput)]
    pub fn take_output(&mut self) -> Option<Vec<u8>> {
        self.0.take_output()
    }

    pub fn files(&self, search: &str, around: usize) -> Result<String, JsError> {
        json(&self.0.files(search, around))
    }

    pub fn remarks(&self, group: usize, around: usize) -> Result<String, JsError> {
        json(&self.0.remarks(group, around))
    }

    pub fn stripes(&self) -> Result<String, JsError> {
        json(&self.0.map().stripes())
    }

    pub fn regions(&self, search: &str, around: usize) -> Result<String, JsError> {
        json(&self.0.map().regions(search, around))
    }

    #[wasm_bindgen(js_name = regionAt)]
    pub fn region_at(&self, offset: f64) -> usize {
        self.0.map().region_at(offset as u64)
    }

    pub fn detail(&self, focus: &str) -> Result<String, JsError> {
        json(&self.0.detail(serde_json::from_str(focus)?)?)
    }
}
