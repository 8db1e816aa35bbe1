namespace Microsoft.ML.Pfso.Tool.Tests;

public class DamagedTableTests
{
    [Fact]
    public void ADamagedFileIsReadOrRefusedButNeverCrashes()
    {
        var random = new Random(1);
        byte[] noise = [.. ",;\t\"\n\r#?.-% 0a\0"u8, 0xC3, 0xFF];
        for (var trial = 0; trial < 3000; trial++)
        {
            var bytes = "Sales\nsize,city,sold\n1.5,Bern,yes\n2,\"Oslo\",no\n?,Bern,no\n4,Bern,yes\n"u8[..random.Next(66)].ToArray();
            for (var change = random.Next(6); change > 0 && bytes.Length > 0; change--)
            {
                bytes[random.Next(bytes.Length)] = noise[random.Next(noise.Length)];
            }

            var options = new ReadOptions { HasHeader = trial % 3 == 0 ? null : trial % 3 == 1, Separator = trial % 2 == 0 ? Separator.Comma : null };
            var error = Record.Exception(() => Tables.Read(bytes, options));

            Assert.True(error is null or BadTableException, $"{Convert.ToHexString(bytes)}: {error}");
        }
    }
}
