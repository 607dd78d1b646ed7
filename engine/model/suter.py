"""The head and the torque of three classic pumps in all four quadrants, in Suter's form.

The figures are those of the textbooks, as three public tabulations give them (among them
akalambu/surge-analysis-program and ThermoSysPro). We resampled them at every 5° with a monotone
cubic. From 295° to 330° the axial pump's head equals its torque, which may be an old misprint.
"""

import math
from functools import cache

import numpy as np

from engine.core.arrays import Floats

# By specific speed: WH and then WB in thousandths, from 0°, with 60° on each line.
_THOUSANDTHS = {
    25: (
        """
          634   644   644   633   615   593   567   541   519   505   505   511
          518   537   561   587   616   655   692   729   766   800   829   860
          887   918   952   996  1034  1073  1112  1160  1208  1246  1266  1280
         1288  1278  1246  1191  1115  1022   910   782   643   500   339   188
           49   -92  -177  -284  -388  -479  -556  -630  -664  -670  -661  -654
         -629  -584  -532  -470  -417  -325  -200   -55   149   343   502   611
        """,
        """
         -684  -517  -358  -220  -112   -48     5    72   142   227   316   403
          496   588   680   748   781   829   865   884   884   866   841   800
          741   671   597   520   443   390   350   332   329   343   363   397
          450   494   535   570   601   616   615   594   555   500   416   328
          240   133    27   -88  -212  -300  -372  -619  -805  -961 -1106 -1264
        -1411 -1549 -1649 -1690 -1758 -1621 -1546 -1431 -1310 -1190 -1035  -855
        """,
    ),
    147: (
        """
         -690  -580  -472  -343  -194   -69     5    55   117   190   285   407
          521   658   870  1159  1497  1866  2180  2372  2613  2824  2939  3026
         2994  2898  2797  2640  2481  2412  2350  2294  2203  2154  2125  2068
         1970  1834  1668  1429  1176  1004   900   791   665   500   338   107
         -126  -362  -607  -848 -1091 -1336 -1500 -2001 -2228 -2341 -2350 -2225
        -2181 -2086 -1987 -1895 -1793 -1679 -1488 -1157  -946  -933  -982  -946
        """,
        """
        -1420 -1305 -1147  -934  -693  -566  -481  -291  -179     0   156   371
          528   719   952  1221  1496  1785  2080  2343  2552  2708  2688  2715
         2656  2489  2323  2110  1918  1782  1671  1582  1531  1521  1521  1523
         1490  1355  1144   950   822   762   718   648   583   500   381   219
           68  -152  -402  -649  -901 -1215 -1560 -2172 -2599 -2753 -2799 -2799
        -2745 -2674 -2563 -2440 -2318 -2188 -2034 -1945 -1900 -1892 -1799 -1661
        """,
    ),
    261: (
        """
        -2230 -1934 -1500 -1156  -933  -733  -548  -353  -166    55   254   418
          582   673   681   705   790   903  1080  1270  1458  1666  1900  2085
         2327  2619  2944  3225  3383  3519  3597  3585  3534  3435  3227  3005
         2750  2499  2266  1988  1724  1484  1249  1031   786   500   234    -5
         -236  -484  -688  -826  -901  -945  -960 -1121 -1390 -1634 -1869 -2101
        -2337 -2572 -2776 -2950 -3055 -3125 -3167 -3170 -3125 -3039 -2889 -2650
        """,
        """
        -2260 -2004 -1631 -1317 -1106  -905  -739  -535  -338   -75    88   322
          521   629   617   538   500   503   660   888  1080  1275  1493  1704
         1958  2225  2528  2770  2906  2972  2971  2889  2695  2505  2311  2113
         1950  1796  1606  1368  1134   945   807   709   622   500   313    71
         -164  -385  -554  -629  -685  -716  -730  -849 -1197 -1550 -1855 -2101
        -2337 -2572 -2776 -2950 -3055 -3125 -3163 -3199 -3154 -3060 -2923 -2715
        """,
    ),
}


def specific_speed(speed: float, flow: float, head: float) -> float:
    """N·√Q/H^¾ in rpm, m³/s and m, from SI.

    >>> round(specific_speed(1100 * math.pi / 30, 0.25, 60), 1)
    25.5
    """
    return float(speed * 30 / math.pi * math.sqrt(flow) / head**0.75)


def nearest_classic(specific: float) -> int:
    """25 is a radial pump, 147 one of mixed flow and 261 an axial one. Nearest is by ratio."""
    return min(_THOUSANDTHS, key=lambda classic: abs(math.log(classic / specific)))


@cache
def classic_pump(specific: int) -> tuple[Floats, Floats, Floats]:
    """Angles from 0 to 2π, WH and WB."""
    heads, torques = (np.array(text.split(), dtype=float) / 1e3 for text in _THOUSANDTHS[specific])
    return (
        np.radians(np.arange(0, 361, 5.0)),
        np.append(heads, heads[0]),
        np.append(torques, torques[0]),
    )
