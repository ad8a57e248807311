"""What maths fonts call their glyphs, and the encodings of the standard symbol fonts."""

from __future__ import annotations


def _named(pairs: str) -> dict[str, str]:
    return {pair[:-1]: pair[-1] for pair in pairs.split()}


# Pieces of tall delimiters take Unicode's bracket pieces. The four tips of a level brace take rounded corners.
NAMES = _named("""
parenleft( parenright) bracketleft[ bracketright] braceleft{ braceright} floorleft⌊ floorright⌋ ceilingleft⌈
ceilingright⌉ angbracketleft⟨ angbracketright⟩ angleleft⟨ angleright⟩ dblbracketleft⟦ dblbracketright⟧ slash/
backslash\\ bar| bardbl‖ vextendsingle| vextenddouble‖ barex| bardblex‖ arrowvertex⏐ arrowvertexdbl‖ barshort|
LParen( RParen) LBrack[ RBrack] LBrace{ RBrace} Slash/ Minus−
parenlefttp⎛ parenleftex⎜ parenleftbt⎝ parenrighttp⎞ parenrightex⎟ parenrightbt⎠ bracketlefttp⎡ bracketleftex⎢
bracketleftbt⎣ bracketrighttp⎤ bracketrightex⎥ bracketrightbt⎦ bracelefttp⎧ braceleftmid⎨ braceleftbt⎩ braceex⎪
bracerighttp⎫ bracerightmid⎬ bracerightbt⎭ integraltp⌠ integralex⎮ integralbt⌡ radicalbt⎷ radicalvertex⏐ radicaltp⏐
bracehtipdownleft╭ bracehtipdownright╮ bracehtipupleft╰ bracehtipupright╯ radical√ radicallow√
summation∑ product∏ coproduct∐ integral∫ contintegral∮ iintegral∬ iiintegral∭ hatwide\u0302 tildewide\u0303
hatwider\u0302 tildewider\u0303 hatwidest\u0302 tildewidest\u0303 vector\u20d7 negationslash\u0338
mapsto↦ mapstochar↦ arrowhookleft↪ arrowhookright↩ harpoonleftup↼ harpoonleftdown↽ harpoonrightup⇀ harpoonrightdown⇁
nequal≠ notequal≠ nelement∉ notelement∉ simequal≅ similarequal≃ owner∋ colonequal≔ equalcolon≕ defines≜
squaresmallsolid▪ squaresolid■ square□ lscript\u2113 planckover2pi1ℏ planckover2piℏ hbarℏ weierstrass℘ dotlessjȷ
triangle△ triangleinv▽ openbullet∘ circlecopyrt◯ latticetop⊤ perpendicular⊥ prime′ minus− asteriskmath∗ star⋆
epsilonε epsilon1ϵ phiϕ phi1φ theta1ϑ rho1ϱ sigma1ς pi1ϖ kappa1ϰ muμ DeltaΔ OmegaΩ
precedesequal⪯ followsequal⪰ precedes≺ follows≻ lessmuch≪ greatermuch≫ circledot⊙ circleminus⊖ circledivide⊘
unionsq⊔ intersectionsq⊓ unionmulti⊎ wreathproduct≀ turnstileleft⊢ turnstileright⊣ equivasymptotic≍ diamondmath⋄
lessorsimilar≲ greaterorsimilar≳ lessorequalslant⩽ greaterorequalslant⩾ intercal⊺ minusplus∓ emptyset∅
bracehext⎯ doteq≐ vec\u20d7 dotacc\u0307 ddotacc\u0308 dddotacc\u20db hatacc\u0302 tildeacc\u0303 baracc\u0304
checkacc\u030c breveacc\u0306 kappa1itϰ lesssimilar≲ greatersimilar≳ nequivalence≢ leqslant⩽ geqslant⩾ triangleq≜
""")
# The same names, in fonts that hold them in display sizes.
LARGE = _named("""
union⋃ intersection⋂ logicaland⋀ logicalor⋁ circleplus⨁ circlemultiply⨂ circledot⨀ unionsq⨆ unionmulti⨄
""")
# Linotype's numbers, which the Mathematical Pi and Universal Greek fonts use as glyph names.
NUMBERED = _named("""
H11001+ H11002− H11003× H11004÷ H11005= H11006± H11007∓ H11008∝ H11009∞ H11011∼ H11013≡ H11015≈ H11021< H11022>
H11032′ H11033″ H11034° H11080⋅ H11128∂ H11349≤ H11350≥ H11569∗ H9003Γ H9004Δ H9018Σ H9021Φ H9023Ψ H9024Ω H9251α
H9252β H9253γ H9254δ H9255ε H9256ζ H9257η H9258θ H9260κ H9261λ H9262μ H9263ν H9264ξ H9266π H9267ρ H9268σ H9270τ
H9272φ H9273χ H9274ψ H9275ω H9278ϕ H9280ϵ
""")


def _encoding(first: int, characters: str) -> dict[int, str]:
    """A space stands for an unused code."""
    return {code: character for code, character in enumerate(characters, first) if character != " "}


ADOBE_SYMBOL = _encoding(
    33, "!∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεϕγηιφκλμνοπθρστυϖωξψζ{|}∼"
) | _encoding(160, "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐−↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊⟨®©™∑⎛⎜⎝⎡⎢⎣⎧⎨⎩⎪ ⟩∫⌠⎮⌡⎞⎟⎠⎤⎥⎦⎫⎬⎭")
WINGDINGS = {0x6C: "●", 0x6E: "■", 0x6F: "□", 0x75: "◆", 0xA7: "▪", 0xA8: "□"} | _encoding(0xFB, "✗✓☒☑")
# Adobe's private code points for the pieces of delimiters.
PRIVATE_USE = _encoding(0xF8E5, "‾⏐−®©™⎛⎜⎝⎡⎢⎣⎧⎨⎩⎪⎮⎞⎟⎠⎤⎥⎦⎫⎬⎭")
